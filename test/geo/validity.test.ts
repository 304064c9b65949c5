import { expect, it } from 'vitest';
import { ringArea, ringContains } from '../../src/geo/path.js';
import { fillRings } from '../../src/geo/union.js';
import { isValidPolygon } from '../../src/geo/validity.js';
import { seededRandom } from '../../src/sample/random.js';
import { square } from '../merge/tilesets.js';
import { judgePolygons } from './geos.js';

const scribble = (random, corners, side, from = 0) =>
  Array.from({ length: 2 * corners }, () => from + Math.floor(random() * side));

it('judges polygons on a small grid, where everything touches, as GEOS does', () => {
  const random = seededRandom(1);
  const polygons = Array.from({ length: 4000 }, (_, round) => {
    if (round % 4 === 0) return [scribble(random, 3 + (round % 5), 5)];
    const shell = round % 4 === 1 ? scribble(random, 4, 9) : square(0, 0, 8, 8);
    const hole = () => (random() < 0.3 ? scribble(random, 3, 9) : scribble(random, 3, 4, Math.floor(random() * 6)));
    return [shell, ...Array.from({ length: 1 + (round % 3) }, hole)];
  });
  const verdicts = judgePolygons(polygons).map(({ isValid }) => isValid);
  expect(polygons.filter((rings, at) => verdicts[at] && rings.length > 2).length).toBeGreaterThan(30);
  expect(polygons.filter((rings, at) => isValidPolygon(rings) !== verdicts[at])).toEqual([]);
});

it('fills any scribbles with valid polygons, where an odd number of them are around', () => {
  const random = seededRandom(2);
  const polygons = Array.from({ length: 400 }, (_, round) => {
    const side = [5, 14, 300, 4096][round % 4];
    const rings = Array.from({ length: 1 + (round % 3) }, () => scribble(random, 3 + (round % 9), side, -2));
    const filled = fillRings(rings);
    const isIn = (all, x, y) => all.filter((ring) => ringContains(ring, x, y)).length % 2;
    const samples = side < 4096 ? [] : Array.from({ length: 200 }, () => [random() * side, random() * side]);
    // Rounding a crossing moves the edges through it by less than a unit.
    expect(samples.filter(([x, y]) => isIn(rings, x, y) !== isIn(filled.flat(), x, y)).length).toBeLessThan(3);
    return filled;
  }).flat();
  const areaOf = (rings) => rings.reduce((sum, ring) => sum + ringArea(ring), 0);
  expect(judgePolygons(polygons)).toEqual(polygons.map((rings) => ({ isValid: true, area: areaOf(rings) })));
});
