import { expect, test } from 'vitest';
import { PLANE_SIDE, planeY } from '../../src/geo/plane.js';
import { seededRandom } from '../../src/sample/random.js';

const mercatorY = (lat) => (-Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360)) * PLANE_SIDE) / (2 * Math.PI);

test('the table gives the height that the projection gives, cut to a whole unit', () => {
  const random = seededRandom(4);
  const anywhere = Array.from({ length: 200_000 }, () => 85.06 * (2 * random() - 1));
  const nearEdge = Array.from({ length: 20_000 }, () => 85.06 - 0.1 * random());
  const wrong = [0, 45, -45, 85.06, -85.06, ...anywhere, ...nearEdge].filter((lat) => {
    const lost = Math.sign(-lat) * (mercatorY(lat) - planeY(lat));
    return !(lost > -0.01 && lost < 1.01);
  });
  expect(wrong).toEqual([]);
});

test('the equator is at 0, and all past the edge of the map is at its edge', () => {
  expect([planeY(0), planeY(90), planeY(-1000)]).toEqual([0, planeY(85.06), -planeY(85.06)]);
});
