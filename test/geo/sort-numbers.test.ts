import { expect, test } from 'vitest';
import { sortNumbers } from '../../src/geo/sort-numbers.js';
import { seededRandom } from '../../src/sample/random.js';

const random = seededRandom(5);

test.each([
  ['scattered', () => Math.round(2 ** 50 * (random() - 0.5))],
  ['mostly equal', () => Math.floor(3 * random())],
  ['rising and falling', (at, length) => Math.min(at, length - at)],
])('sorts %s numbers, and leaves those past the end alone', (_, numberAt) => {
  for (const length of [0, 1, 2, 16, 17, 100, 50_000]) {
    const given = Array.from({ length }, (_, at) => numberAt(at, length));
    const numbers = [...given, -Infinity];
    sortNumbers(numbers, 0, length);
    expect(numbers).toEqual([...given.sort((a, b) => a - b), -Infinity]);
  }
});
