import { expect, test } from 'vitest';
import { TileSet } from '../../src/geo/tile-set.js';
import { seededRandom } from '../../src/sample/random.js';

const random = seededRandom(1);
const below = (count) => Math.floor(random() * count);

function randomRange() {
  const z = below(6);
  const [x0, y0] = [below(2 ** z), below(2 ** z)];
  return [z, { x0, y0, x1: x0 + 1 + below(Math.min(4, 2 ** z - x0)), y1: y0 + 1 + below(2 ** z - y0) }];
}

function namesOf(ranges) {
  const names = new Set();
  for (const [z, { x0, y0, x1, y1 }] of ranges)
    for (let x = x0; x < x1; x++) for (let y = y0; y < y1; y++) names.add(`${z}/${x}/${y}`);
  return names;
}

test('holds the same tiles as a plain set does', () => {
  for (let round = 0; round < 200; round++) {
    const [some, others] = [0, 1].map(() => Array.from({ length: below(8) }, randomRange));
    const [set, names] = [TileSet.of(some).union(TileSet.of(others)), namesOf([...some, ...others])];
    expect([namesOf(set.ranges()), set.size]).toEqual([names, names.size]);
    expect(namesOf(set.ranges(2, 4))).toEqual(new Set([...names].filter((name) => /^[23]/.test(name))));
    for (const [z, rect] of Array.from({ length: 20 }, randomRange)) {
      expect(set.has(z, rect.x0, rect.y0)).toBe(names.has(`${z}/${rect.x0}/${rect.y0}`));
      expect(set.touches(z, rect)).toBe([...namesOf([[z, rect]])].some((name) => names.has(name)));
    }
  }
});

test('finds the tiles of another zoom that show the same ground, up to zoom 22', () => {
  const last = 2 ** 22 - 1;
  const set = TileSet.of([
    [1, { x0: 0, y0: 1, x1: 1, y1: 2 }],
    [22, { x0: last, y0: last, x1: last + 1, y1: last + 1 }],
  ]);
  expect([set.has(22, last, last), set.has(22, last, last - 1)]).toEqual([true, false]);
  expect([...namesOf(set.atZoom(2).ranges())]).toEqual(['2/0/2', '2/0/3', '2/1/2', '2/1/3', '2/3/3']);
});
