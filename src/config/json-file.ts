import { isDeepStrictEqual } from 'node:util';
import { type Node, type ParseError, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { SgpmError } from '../errors.js';
import { readTextFile, type Refusal } from './text-file.js';
import { quoteValue } from './urls.js';

export const MAX_JSON_BYTES = 2 ** 20;
export const MAX_JSON_DEPTH = 32;

const SYNTAX_HINTS: Readonly<Record<string, string>> = {
  InvalidEscapeCharacter: 'a backslash in a string has to be doubled',
  InvalidUnicode: 'a backslash in a string has to be doubled',
  InvalidSymbol: 'unexpected text; keys and strings need straight double quotes',
  EndOfFileExpected: 'there is more after the end of the JSON value',
};

/**
 * Reads JSON as people and their editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with comments
 * and trailing commas. `what` names the file's role in messages, such as "tilemaker config". Throws `config`.
 */
export function readJsonFile(path: string, what: string): unknown {
  const refuse: Refusal = (problem) => new SgpmError('config', `The ${what.replace(/^the /i, '')} ${path} ${problem}.`);
  return parseJson(readTextFile(path, MAX_JSON_BYTES, refuse), refuse);
}

export function parseJson(text: string, refuse: Refusal): unknown {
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
