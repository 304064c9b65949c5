import { expect, test } from 'vitest';
import { repairLayer } from '../../src/finish/repair.js';
import { decodeTile } from '../../src/formats/mvt/decode.js';
import { encodeTile } from '../../src/formats/mvt/encode.js';
import { reversePath } from '../../src/geo/path.js';
import { seededRandom } from '../../src/sample/random.js';
import { plainTile, point, polygon, readLayers, square } from '../merge/tilesets.js';

const layerOf = (features) => decodeTile(plainTile({ a: features }))[0];
const repaired = (features) => readLayers(Buffer.from(encodeTile([repairLayer(layerOf(features))]))).a ?? [];

test.each([...Array(20).keys()])('seed %i: backwards polygons get the winding that they had before', (seed) => {
  const random = seededRandom(seed);
  const rings = Array.from({ length: 1 + Math.floor(random() * 5) }, (_, at) => {
    const [x, side] = [at * 800, 100 + Math.floor(random() * 600)];
    const hole = reversePath(square(x + 10, 10, x + 10 + Math.floor(random() * 80) + 1, 90));
    return [square(x, 0, x + side, side), ...(random() < 0.5 ? [hole] : [])];
  }).flat();
  const sound = layerOf([polygon(rings)]);
  expect(repairLayer(sound)).toBe(sound);
  expect(repaired([polygon(rings.map(reversePath))])[0].paths).toEqual(rings);
});

test('points stay as far as the buffer reaches', () => {
  const points = [point(-21, 0), point(-22, 0), point(5, 4117), point(5, 4118), point(90_000, 5)];
  expect(repaired(points).map(({ paths }) => paths[0])).toEqual([
    [-21, 0],
    [5, 4117],
  ]);
});
