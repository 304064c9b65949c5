import { expect, test } from 'vitest';
import { dropSmallTriangles } from '../../src/geo/simplify.js';
import { seededRandom } from '../../src/sample/random.js';

const pairsOf = (path) => path.flatMap((x, at) => (at % 2 ? [] : [[x, path[at + 1]]]));
const triangle = ([ax, ay], [bx, by], [cx, cy]) => Math.abs((bx - ax) * (cy - ay) - (by - ay) * (cx - ax)) / 2;

test('no small triangle is left, and the ends, three corners and all outside the box stay', () => {
  const random = seededRandom(8);
  for (let round = 0; round < 1000; round++) {
    const line = [0, 0];
    for (let count = 2 + 60 * random(); count > 0; count--)
      line.push(line.at(-2) + Math.round(20 * random() - 10), line.at(-1) + Math.round(20 * random() - 10));
    if (round % 2) line.push(0, 0);
    const [leastArea, given] = [10 ** (4 * random()), pairsOf(line)];
    const isFree = (vertex) => vertex.every((position) => Math.abs(position) <= 40);
    const kept = pairsOf(dropSmallTriangles(line, leastArea, [-40, -40, 40, 40]));
    const fewest = given.at(-1).every((position) => position === 0) ? 4 : 2;

    expect([kept[0], kept.at(-1), kept.length >= fewest]).toEqual([given[0], given.at(-1), true]);
    expect(kept.filter((vertex) => !isFree(vertex))).toEqual(given.filter((vertex) => !isFree(vertex)));
    const small = kept
      .slice(1, -1)
      .filter((vertex, at) => isFree(vertex) && triangle(kept[at], vertex, kept[at + 2]) <= leastArea);
    expect(kept.length > fewest ? small : []).toEqual([]);
  }
});

test('a large corner outlasts the small bends on either side of it', () => {
  const line = [0, 0, 50, 1, 90, -1, 100, 0, 99, 10, 101, 50, 100, 100];
  expect(dropSmallTriangles(line, 1000, [-9, -9, 200, 200])).toEqual([0, 0, 100, 0, 100, 100]);
});
