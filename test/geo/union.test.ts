import { expect, it } from 'vitest';
import { clipRing, clipSegment } from '../../src/geo/clip.js';
import { reversePath, ringArea } from '../../src/geo/path.js';
import { unionRings } from '../../src/geo/union.js';
import { seededRandom } from '../../src/sample/random.js';
import { square } from '../merge/tilesets.js';
import { judgePolygons } from './geos.js';

const areaOf = (rings) => rings.reduce((sum, ring) => sum + ringArea(ring), 0);

it('takes shared edges out, and keeps an overlap as a polygon of its own', () => {
  const both = [0, 4, 0, 0, 9, 0, 9, 4];
  expect(unionRings([square(0, 0, 4, 4), square(4, 0, 9, 4)])).toEqual([[both]]);
  expect(unionRings([square(0, 0, 5, 4), square(4, 0, 9, 4)])).toEqual([[both], [[4, 4, 4, 0, 5, 0, 5, 4]]]);
});

it('keeps an island in its lake, and squares apart that share a corner', () => {
  const lake = reversePath(square(2, 2, 8, 8));
  const polygons = unionRings([square(0, 0, 10, 10), lake, square(4, 4, 6, 6), square(10, 10, 11, 11)]);
  expect(polygons.map((rings) => rings.map(ringArea))).toEqual([[100, -36], [4], [1]]);
});

it('makes valid polygons of any scribble', () => {
  const random = seededRandom(1);
  const polygons = Array.from({ length: 600 }, (_, round) => {
    const side = [4, 12, 60, 4096][round % 4];
    const scribble = () => Array.from({ length: 2 * (3 + (round % 11)) }, () => Math.floor((random() - 0.3) * side));
    return unionRings([scribble(), scribble(), scribble()]);
  }).flat();
  expect(polygons.filter((rings) => rings.length > 1).length).toBeGreaterThan(50);
  expect(judgePolygons(polygons)).toEqual(polygons.map((rings) => ({ isValid: true, area: areaOf(rings) })));
});

it('puts a jagged polygon together again from its four quarters', () => {
  const random = seededRandom(2);
  for (let round = 0; round < 200; round++) {
    const star = Array.from({ length: 24 }, (_, at) => {
      const [angle, radius] = [(at / 12) * Math.PI, 400 + random() * 1500];
      return [Math.round(2048 + radius * Math.cos(angle)), Math.round(2048 + radius * Math.sin(angle))];
    }).flat();
    const [x, y] = [0, 0].map(() => 1000 + Math.floor(random() * 2000));
    const boxes = [
      [0, 0, x, y],
      [x, 0, 4096, y],
      [0, y, x, 4096],
      [x, y, 4096, 4096],
    ];
    const pieces = boxes.map((box) => clipRing(star, box));
    expect(areaOf(pieces)).toBeCloseTo(ringArea(star), 3);
    const united = unionRings(pieces.map((piece) => piece.map(Math.round)));
    expect(united.map((rings) => rings.length)).toEqual([1]);
    expect(areaOf(united[0]) / ringArea(star)).toBeCloseTo(1, 2);
  }
});

it('gives each stretch of a segment to exactly one of the boxes that share an edge', () => {
  const random = seededRandom(3);
  const boxes = [
    [-9, -9, 2, 3],
    [2, -9, 9, 3],
    [-9, 3, 2, 9],
    [2, 3, 9, 9],
  ];
  for (let round = 0; round < 2000; round++) {
    const ends = Array.from({ length: 4 }, () => Math.floor(random() * 6));
    const stretches = boxes.map((box) => clipSegment(...ends, box) ?? [0, 0]);
    expect(stretches.reduce((sum, [enter, leave]) => sum + leave - enter, 0)).toBeCloseTo(1, 9);
  }
});
