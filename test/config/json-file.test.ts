import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { readJsonFile } from '../../src/config/json-file.js';
import { scratchDir } from '../support/scratch.js';

const file = path.join(scratchDir(), 'a.json');
function read(content) {
  writeFileSync(file, content);
  return readJsonFile(file, 'test file');
}

const TEXT = '{"name": "Zürich // 東京", "list": [1, -2.5e1, null, true]}';
const utf16 = (text) => Buffer.from(text, 'utf16le');

it.each([
  ['UTF-8', TEXT],
  ['UTF-8 with a mark', `\uFEFF${TEXT}`],
  ['UTF-16LE', utf16(TEXT)],
  ['UTF-16LE with a mark', utf16(`\uFEFF${TEXT}`)],
  ['UTF-16BE', utf16(TEXT).swap16()],
  ['UTF-16BE with a mark', utf16(`\uFEFF${TEXT}`).swap16()],
  ['comments', `// one\r\n${TEXT.replace('[', '[ /* two */')} // three`],
  ['trailing commas', TEXT.replace(']}', ',],}')],
])('reads %s', (_, content) => {
  expect(read(content)).toStrictEqual({ name: 'Zürich // 東京', list: [1, -25, null, true] });
});

it('takes __proto__ for a key like any other', () => {
  expect(Object.keys(read('{"__proto__": {"a": 1}}'))).toEqual(['__proto__']);
});

it('reads up to its limits', () => {
  expect(read(`${'['.repeat(32)}7${']'.repeat(32)}`.padEnd(2 ** 20)).flat(Infinity)).toEqual([7]);
});

it.each([
  [' \n', 'is empty'],
  ['// nothing', 'value expected'],
  ['{\n  "a": 1\n  "b": 2\n}', 'is not valid JSON at line 3, column 3: comma expected'],
  ['{"a": [1', 'close bracket expected'],
  ['{"a": "C:\\data"}', 'a backslash in a string has to be doubled'],
  ['{“a”: 1}', 'straight double quotes'],
  ['{} {}', 'there is more after the end'],
  ['{"a": 1,\n"a": 2}', 'gives the key "a" a second value at line 2, column 1'],
  [Buffer.from('{\n"a": "Zürich"}', 'latin1'), 'on line 2 that is not UTF-8'],
  [Buffer.from('fffe00007b0000007d000000', 'hex'), 'is not UTF-8 or UTF-16'],
  ['['.repeat(500_000), 'is nested more than 32 levels deep at line 1, column 33'],
  ['1'.padEnd(2 ** 20 + 1), 'is larger than the limit of 1 MB'],
])('refuses bad file %#', (content, problem) => {
  expect(() => read(content)).toThrow(
    expect.objectContaining({ exitCode: 105, message: expect.stringContaining(problem) }),
  );
});

it('stops reading an endless file', () => {
  expect(() => readJsonFile('/dev/zero', 'test file')).toThrow('The test file /dev/zero is larger than the limit');
});
