import { expect, it } from 'vitest';
import { clipSegment } from '../../src/geo/clip.js';
import { pathLength, ringContains } from '../../src/geo/path.js';
import { EVERYWHERE, NOTHING, ShapeStore } from '../../src/geo/shape-store.js';
import { seededRandom } from '../../src/sample/random.js';
import { square } from '../merge/tilesets.js';

function cut(method, paths, box) {
  const store = new ShapeStore(4);
  const shape = [0, 1].reduce((at, axis) => (at < 0 ? at : store[method](at, axis, box)), store.add(paths));
  return shape === NOTHING ? [] : shape === EVERYWHERE ? shape : store.paths(shape);
}

const BOX = [-1e8, 2e8, 3e8, 5e8];
const random = seededRandom(1);
// Half of the vertices lie on the lines of the box's sides.
const scribble = (corners) =>
  Array.from(
    { length: 2 * corners },
    () => Math.round(random() < 0.5 ? random() * 12 - 4 : 0) * 1e8 || Math.round((random() * 12 - 4) * 1e8),
  );

it('keeps each place of a box inside or outside an area, as it was', () => {
  for (let round = 0; round < 500; round++) {
    const rings = Array.from({ length: 1 + (round % 3) }, () => scribble(3 + (round % 12)));
    const left = cut('cutRings', rings, BOX);
    const isIn = (all, x, y) => (all === EVERYWHERE ? 1 : all.filter((ring) => ringContains(ring, x, y)).length % 2);
    const samples = Array.from({ length: 40 }, () => [-1e8 + random() * 4e8, 2e8 + random() * 3e8]);
    expect(samples.filter(([x, y]) => isIn(left, x, y) !== isIn(rings, x, y))).toEqual([]);
  }
});

it('knows a box that is covered, also in a lake on an island, from one in a bay or on an island', () => {
  const [near, far, farther] = [6e8, 7e8, 8e8].map((reach) => square(-reach, -reach, reach, reach));
  const bay = [-9e8, -9e8, 9e8, -9e8, 9e8, 0, -2e8, 0, -2e8, 6e8, 9e8, 6e8, 9e8, 9e8, -9e8, 9e8];
  const cases = [[near], [far, near], [farther, far, near], [bay]];
  expect(cases.map((rings) => cut('cutRings', rings, BOX))).toEqual([EVERYWHERE, [], EVERYWHERE, []]);
});

it('keeps all of a line that lies in a box', () => {
  for (let round = 0; round < 500; round++) {
    const line = scribble(2 + (round % 12));
    let length = 0;
    for (let at = 0; at < line.length - 2; at += 2) {
      const [enter, leave] = clipSegment(...line.slice(at, at + 4), [BOX[0], BOX[1], BOX[2] + 1e-3, BOX[3] + 1e-3]) ?? [
        0, 0,
      ];
      length += (leave - enter) * pathLength(line.slice(at, at + 4));
    }
    expect(cut('cutLines', [line], BOX).reduce((sum, piece) => sum + pathLength(piece), 0)).toBeCloseTo(length, -4);
  }
});
