import { describe, expect, it } from 'vitest';
import { assembleArea, ROLE } from '../../src/geo/area.js';
import { pointAlong, pointInside } from '../../src/geo/label-point.js';
import { nestRings } from '../../src/geo/nesting.js';
import { ringContains } from '../../src/geo/path.js';
import { seededRandom } from '../../src/sample/random.js';

const MAP = [0, 0, 1000, 1000];
const box = (x0, y0, x1, y1) => [x0, y0, x1, y0, x1, y1, x0, y1, x0, y0];
const [outer, inner, other] = [ROLE.outer, ROLE.inner, ROLE.other].map((marks) => (path) => ({ path, marks }));

function assembled(ways, missing = 0) {
  const { rings, flaw } = assembleArea(ways, missing, MAP);
  return [nestRings(rings).reduce((sum, { area, isHole }) => sum + (isHole ? -1 : 1) * Math.abs(area), 0), flaw];
}

describe('an area that has all its ways', () => {
  const [lake, island] = [box(100, 100, 500, 500), box(200, 200, 300, 300)];
  it.each([
    ['swapped roles and a stray way', [inner(lake), outer(island), outer([700, 700, 800, 750])], 150_000],
    [
      'a stray way that hangs on the shore',
      [outer([100, 100, 50, 50]), outer(lake.slice(0, 6)), outer(lake.slice(4))],
      160_000,
    ],
    ['a stray way across it', [outer([100, 100, 500, 500]), outer(lake.slice(0, 6)), outer(lake.slice(4))], 160_000],
    ['a stray way along the shore', [outer(lake), outer([500, 100, 500, 500])], 160_000],
    ['a stray way on either side', [outer(lake), outer([50, 50, 50, 600]), outer([900, 50, 900, 600])], 160_000],
    ['a long stray way that bends round a corner', [outer(lake), outer([0, 300, 0, 0, 600, 0])], 160_000],
    ['two islands with a common edge', [outer(lake), inner(island), inner(box(300, 200, 400, 300))], 140_000],
    ['a small gap in the island', [outer(lake), inner([...island.slice(0, 8), 200, 205])], 150_000],
  ])('is whole with %s', (_, ways, area) => expect(assembled(ways)).toEqual([area, undefined]));

  it('is named as flawed when its ways cancel out', () =>
    expect(assembled([outer(lake), outer(lake)])).toEqual([0, 'open']));

  it('does not become its island when the shore lacks a side', () => {
    for (const role of [outer, inner, other])
      expect(assembled([outer(lake.slice(0, 8)), role(island)])).toEqual([0, 'open']);
  });
});

describe('an area that an extract has cut', () => {
  const [tongue, island] = [[1100, 200, 400, 200, 400, 600, 1100, 600], box(500, 300, 600, 400)];
  const pond = box(100, 800, 200, 900);
  it.each([
    [
      'is closed outside the map where an island shows its inside',
      [outer(tongue), inner(island)],
      ROLE.outer,
      [270_000, undefined],
    ],
    ['is left out where the water could lie on either side', [outer(tongue)], ROLE.outer, [0, 'cut']],
    [
      'is left out where an island shows that the water lies around',
      [outer(tongue), inner(pond)],
      ROLE.outer,
      [0, 'cut'],
    ],
    ['is left out where it ends on the map', [outer(tongue.with(0, 900)), inner(island)], ROLE.outer, [0, 'cut']],
    [
      'is left out where it would be closed across the map',
      [outer([500, -9, 500, 1009]), inner(pond)],
      ROLE.outer,
      [0, 'cut'],
    ],
    ['is left out when only its island is there', [inner(island)], ROLE.outer, [0, 'cut']],
    ['is left out when a hole on the map is missing', [outer(pond)], ROLE.inner, [0, 'cut']],
    [
      'is kept when a missing hole lies beyond the map',
      [outer(box(900, 0, 1200, 100).with(1, 1).with(3, 1).with(9, 1))],
      ROLE.inner,
      [29_700, undefined],
    ],
    [
      'keeps a whole part beside the one that is cut',
      [outer(tongue.with(0, 900)), outer(pond)],
      ROLE.outer,
      [10_000, 'cut'],
    ],
  ])('%s', (_, ways, missing, expected) => expect(assembled(ways, missing)).toEqual(expected));
});

describe('a label', () => {
  it('is inside any comb, ring or sliver, by either method', () => {
    const random = seededRandom(1);
    for (let round = 0; round < 300; round++) {
      const [size, teeth] = [Math.round(300 * 10 ** (random() * 5)), 2 + (round % 4)];
      const thin = Math.max(3, Math.round((size * random() ** 3) / (2 * teeth + 1)));
      const comb = Array.from({ length: teeth }, (_, tooth) => {
        const x = Math.round((tooth * size) / teeth);
        return [x, thin, x, size, x + thin, size, x + thin, thin];
      });
      const shapes = [
        [[0, 0, ...comb.flat(), size, thin, size, 0]],
        [box(0, 0, size, size).slice(2), box(thin, thin, size - thin, size - thin).slice(2)],
        [[0, 0, thin, 0, size + thin, size, thin, 2 * size, 0, 2 * size, size, size]],
      ];
      for (const rings of shapes) {
        const [x, y] = pointInside(rings, round % 2 === 0);
        expect(rings.filter((ring) => ringContains(ring, x, y))).toHaveLength(1);
      }
    }
  });

  it('is at the centroid where that is inside, and halfway along a line', () => {
    expect(pointInside([[0, 0, 900, 0, 0, 600]], false)).toEqual([300, 200]);
    expect(
      pointAlong([
        [0, 0, 1, 1],
        [0, 0, 10, 0, 10, 30],
      ]),
    ).toEqual([10, 10]);
  });
});
