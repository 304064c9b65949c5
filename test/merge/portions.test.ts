import path from 'node:path';
import { expect, test } from 'vitest';
import { encodeText } from '../../src/formats/mvt/encode.js';
import { decodeGeometry, encodeGeometry } from '../../src/formats/mvt/geometry.js';
import { POINT, POLYGON } from '../../src/formats/mvt/tile.js';
import { finishInPortions } from '../../src/merge/compose/portions.js';
import { merge } from '../../src/merge/merge.js';
import { seededRandom } from '../../src/sample/random.js';
import { scratchDir } from '../support/scratch.js';
import { mergeJob, point, square, tile, writeMbtiles } from './tilesets.js';

test('a very large layer is finished in strips, which keep neighbours together and lose nothing', () => {
  const random = seededRandom(1);
  const place = () => [random(), random()].map((share) => Math.floor(share * 4090));
  const features = Array.from({ length: 200 }, (_, at) => {
    const rings = Array.from({ length: 1000 }, place).map(([x, y]) => square(x, y, x + 3, y + 3));
    return { type: POLYGON, tags: [0, at % 2], geometry: encodeGeometry(POLYGON, rings) };
  });
  const labels = [10, 4000].map((x) => ({ type: POINT, tags: [0, 0], geometry: encodeGeometry(POINT, [[x, 5]]) }));
  const values = ['wood', 'grass'].map(encodeText);
  const layer = { name: 'a', version: 2, extent: 4096, keys: ['class'], values, features: [...labels, ...features] };

  const strips = [];
  const [finished] = finishInPortions(layer, ([portion]) => {
    const [points, polygons] = [POINT, POLYGON].map((type) => portion.features.filter((each) => each.type === type));
    const xs = Int32Array.from(polygons.flatMap(({ geometry }) => decodeGeometry(geometry).map(([x]) => x))).sort();
    strips.push({ points: points.length, west: xs[0], east: xs.at(-1) });
    return [{ ...portion }];
  });
  expect(strips.map(({ points }) => points)).toEqual([0, 2]);
  expect(strips[0].east).toBeLessThan(strips[1].west);
  const sumsOf = ({ features: all, values: table }) => {
    const sums = {};
    for (const { tags, geometry } of all)
      for (const [x, y] of decodeGeometry(geometry))
        sums[table[tags[1]].join()] = (sums[table[tags[1]].join()] ?? 0) + x * 4096 + y;
    return sums;
  };
  expect(sumsOf(finished)).toEqual(sumsOf(layer));
});

test('a tile that the memory cannot hold is named, and the merge carries on with more', async () => {
  const job = mergeJob(
    [0, 32768].map((x0) => ({
      rect: { x0, x1: x0 + 32768, y0: 0, y1: 65536 },
      path: writeMbtiles(path.join(scratchDir(), 'part.mbtiles'), [[0, 0, 0, tile({ a: [point(x0 / 16 + 9, 9)] })]]),
    })),
  );
  await expect(merge({ ...job, memoryMb: 100 })).rejects.toThrow(/Tile 0\/0\/0 holds too many features.* Raise --ram/);
  expect((await merge(job)).tileCount).toBe(1);
});
