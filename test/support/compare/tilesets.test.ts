import path from 'node:path';
import { expect, it } from 'vitest';
import { reversePath } from '../../../src/geo/path.js';
import { compareTilesets } from './tilesets.js';
import { line, point, polygon, square, tile, writeMbtiles } from '../../merge/tilesets.js';
import { scratchDir } from '../scratch.js';

const tileset = (tiles) => writeMbtiles(path.join(scratchDir(), 'a.mbtiles'), tiles);
const [cafe, road, lake] = [point(5, 5, { name: 'Café' }), line([0, 9, 1000, 9]), polygon([square(0, 0, 100, 100)])];

it.each([
  ['another order', [lake, road, cafe], { same: 1 }],
  ['a line in two', [cafe, line([0, 9, 400, 9]), line([400, 9, 1000, 9]), lake], { close: 1 }],
  ['the other winding', [cafe, road, polygon([reversePath(lake.paths[0])])], { close: 1 }],
  ['more in the buffer', [cafe, point(4096, 5), line([-500, 9, 1000, 9]), lake], { close: 1 }],
  ['a line shorter by the noise', [cafe, line([0, 9, 965, 9]), lake], { close: 1 }],
  ['a line shorter by more', [cafe, line([0, 9, 963, 9]), lake], { lost: 1 }],
  ['a polygon twice', [cafe, road, lake, lake], { extra: 1 }],
  ['another name', [point(5, 5, { name: 'Bar' }), road, lake], { lost: 1, extra: 1 }],
  ['a point within a pixel', [point(15, 5, { name: 'Café' }), road, lake], { close: 1 }],
  ['a point elsewhere', [point(40, 5, { name: 'Café' }), road, lake], { moved: 1 }],
  ['a line elsewhere', [cafe, line([0, 400, 1000, 400]), lake], { moved: 1 }],
])('judges %s', async (_, features, verdicts) => {
  const [reference, candidate] = [[cafe, road, lake], features].map((a) => tileset([[0, 0, 0, tile({ a })]]));
  expect(await compareTilesets(reference, candidate)).toMatchObject({
    tiles: 1,
    same: 0,
    close: 0,
    lost: 0,
    extra: 0,
    moved: 0,
    ...verdicts,
  });
});

it('judges tiles that only one side has, all of them or a sample', async () => {
  const row = (from) => Array.from({ length: 100 }, (_, x) => [9, from + x, 3, tile({ a: [cafe] })]);
  const [reference, candidate] = [tileset([...row(0), [0, 0, 0, tile({})]]), tileset(row(50))];
  const all = await compareTilesets(reference, candidate);
  expect(all).toMatchObject({ tiles: 151, same: 51, lost: 50, extra: 50 });
  expect(all.examples[0]).toBe('lost 9/0/3 a points {name="Café"}: 1 -> 0');
  const { tiles, lost, extra } = await compareTilesets(reference, candidate, { samplePerZoom: 30 });
  expect([tiles, lost > 0, extra > 0]).toEqual([31, true, true]);
});

it.each([
  ['points', (x) => point(x + 900, 900)],
  ['lines', (x) => line([x + 900, 100, x + 1100, 3000])],
  ['polygons', (x) => polygon([square(x + 500, 500, x + 2000, 2000), reversePath(square(x + 700, 700, x + 900, 900))])],
])('sees that a tile of %s is shifted, although its sums agree', async (_, shifted) => {
  const [reference, candidate] = [0, 400].map((x) => tileset([[0, 0, 0, tile({ a: [shifted(x)] })]]));
  expect(await compareTilesets(reference, candidate)).toMatchObject({ close: 0, lost: 0, extra: 0, moved: 1 });
});
