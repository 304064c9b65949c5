import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { type Node, type ParseError, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { errorCode, errorMessage, SgpmError } from '../errors.js';
import { quoteValue } from './urls.js';

export const MAX_JSON_BYTES = 2 ** 20;
export const MAX_JSON_DEPTH = 32;

const SYNTAX_HINTS: Readonly<Record<string, string>> = {
  InvalidEscapeCharacter: 'a backslash in a string has to be doubled',
  InvalidUnicode: 'a backslash in a string has to be doubled',
  InvalidSymbol: 'unexpected text; keys and strings need straight double quotes',
  EndOfFileExpected: 'there is more after the end of the JSON value',
};

type Refusal = (problem: string) => SgpmError;

/**
 * Reads JSON as people and their editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with comments
 * and trailing commas. `what` names the file's role in messages, such as "tilemaker config". Throws `config`.
 */
export function readJsonFile(path: string, what: string): unknown {
  const refuse: Refusal = (problem) => new SgpmError('config', `The ${what.replace(/^the /i, '')} ${path} ${problem}.`);
  const text = decode(readBounded(path, refuse), refuse);
  if (!text.trim()) throw refuse('is empty');
  const place = (offset: number): string => {
    const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
    return `line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
  };

  // The parser recurses, so it has to be stopped on its way down.
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth > MAX_JSON_DEPTH) throw refuse(`is nested more than ${MAX_JSON_DEPTH} levels deep at ${place(offset)}`);
  };
  const leave = (): void => void depth--;
  const onError = (code: ParseError['error'], offset: number): void => {
    const name = printParseErrorCode(code);
    const problem = SYNTAX_HINTS[name] ?? name.replace(/\B[A-Z]/g, ' $&').toLowerCase();
    throw refuse(`is not valid JSON at ${place(offset)}: ${problem}`);
  };
  const options = { allowTrailingComma: true };
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave, onError }, options);

  function toValue(node: Node): unknown {
    const children = node.children ?? [];
    if (node.type === 'array') return children.map(toValue);
    if (node.type !== 'object') return node.value;
    const members = new Map<string, unknown>();
    for (const [key, valueNode] of children.map((property) => property.children as [Node, Node])) {
      const value = toValue(valueNode);
      if (members.has(key.value) && key.value !== '//' && !isDeepStrictEqual(members.get(key.value), value)) {
        throw refuse(`gives the key ${quoteValue(key.value)} a second value at ${place(key.offset)}`);
      }
      members.set(key.value, value);
    }
    return Object.fromEntries(members);
  }
  return toValue(parseTree(text, [], options) as Node);
}

/** Reads to the end without asking for the size, because the file may be a pipe. */
function readBounded(path: string, refuse: Refusal): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_JSON_BYTES + 1);
  let length = 0;
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    for (let count = 1; count > 0 && length < bytes.length; length += count) {
      count = readSync(fd, bytes, length, bytes.length - length, null);
    }
  } catch (error) {
    const code = errorCode(error);
    if (code === 'EACCES') throw new SgpmError('permissions', refuse('may not be read by this user').message);
    if (code === 'ENOENT') throw refuse('does not exist');
    throw refuse(code === 'EISDIR' ? 'is a folder' : `cannot be read: ${errorMessage(error)}`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  if (length > MAX_JSON_BYTES) throw refuse(`is larger than the limit of ${MAX_JSON_BYTES / 2 ** 20} MB`);
  return bytes.subarray(0, length);
}

function decode(bytes: Buffer, refuse: Refusal): string {
  // JSON starts with an ASCII character, so without a byte-order mark a zero byte beside it tells UTF-16.
  const start = bytes.toString('hex', 0, 2);
  const encoding = /^(fffe|..00)$/.test(start) ? 'utf-16le' : /^(feff|00..)$/.test(start) ? 'utf-16be' : 'utf-8';
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const lines = bytes.toString('latin1').split('\n');
    const lineNumber = lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1;
    throw refuse(`has a character on line ${lineNumber} that is not UTF-8: save the file as UTF-8`);
  }
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes('\0')) throw refuse('is not UTF-8 or UTF-16 text: save the file as UTF-8');
  return text.replace(/^\uFEFF+/, '');
}
