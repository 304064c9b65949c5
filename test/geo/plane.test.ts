import { expect, test } from 'vitest';
import { measurePath, PLANE_SIDE, planeX, planeY } from '../../src/geo/plane.js';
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

test('lengths are those of great circles, and a box has its share of the globe, at any size', () => {
  const [random, radius, radians] = [seededRandom(5), 6_371_000, Math.PI / 180];
  for (let round = 0; round < 2000; round++) {
    const [west, south, degrees] = [200 * random() - 150, 120 * random() - 80, 40 * 10 ** (-4 * random())];
    const [east, north] = [west + degrees, south + degrees * (0.5 + random() / 2)];
    const [left, bottom, right, top] = [planeX(west), planeY(south), planeX(east), planeY(north)];
    const [from, to] = [
      [west, south],
      [east, north],
    ].map(([lon, lat]) => [
      Math.cos(lat * radians) * Math.cos(lon * radians),
      Math.cos(lat * radians) * Math.sin(lon * radians),
      Math.sin(lat * radians),
    ]);
    const metres = 2 * radius * Math.asin(Math.hypot(...from.map((part, axis) => part - to[axis])) / 2);
    expect(Math.abs(measurePath([7, 7, left, bottom, right, top], 2).metres - metres)).toBeLessThan(
      0.02 + 1e-7 * metres,
    );
    const { squareMetres } = measurePath([left, bottom, right, bottom, right, top, left, top]);
    expect(squareMetres / (radius ** 2 * degrees * radians * (to[2] - from[2]))).toBeCloseTo(1, 3);
  }
});
