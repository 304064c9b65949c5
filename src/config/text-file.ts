import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { errorCode, errorMessage, SgpmError } from '../errors.js';

/** Makes the error for a problem of one file. `problem` carries on a sentence that starts with the file's name. */
export type Refusal = (problem: string) => SgpmError;

/** Reads text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. An empty file is refused. */
export function readTextFile(path: string, maxBytes: number, refuse: Refusal): string {
  const text = decode(readBounded(path, maxBytes, refuse), refuse);
  if (!text.trim()) throw refuse('is empty');
  return text;
}

/** Reads to the end without asking for the size, because the file may be a pipe. */
function readBounded(path: string, maxBytes: number, refuse: Refusal): Buffer {
  const bytes = Buffer.allocUnsafe(maxBytes + 1);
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
  if (length > maxBytes) throw refuse(`is larger than the limit of ${maxBytes / 2 ** 20} MB`);
  return bytes.subarray(0, length);
}

function decode(bytes: Buffer, refuse: Refusal): string {
  // These files start with an ASCII character, so without a byte-order mark a zero byte beside it tells UTF-16.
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
