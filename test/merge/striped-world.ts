import path from 'node:path';
import { seededRandom } from '../../src/sample/random.js';
import { scratchDir } from '../support/scratch.js';
import { line, point, polygon, square, tile, writeMbtiles } from './tilesets.js';

export const OCEAN = tile({ water: [polygon([square(-20, -20, 4116, 4116)], { class: 'ocean' })] });

const ROAD = tile({ roads: [line([0, 100, 4096, 900], { class: 'trunk' })] });

/**
 * Slices that are stripes from north to south. They share the z0 tile, and each has `landRows` rows of tiles that all
 * differ and `oceanRows` rows of ocean, in 4 columns at z10. `expected` is the merged map, by "z/x/y".
 */
export function stripedWorld({ slices = 4, landRows = 8, oceanRows = 300, vertices = 10 } = {}) {
  const [folder, random, expected] = [scratchDir(), seededRandom(8), { '0/0/0': ROAD }];
  const parts = Array.from({ length: slices }, (_, index) => {
    const rect = { x0: (index * 65536) / slices, x1: ((index + 1) * 65536) / slices, y0: 0, y1: 65536 };
    const [tiles, runs] = [[[0, 0, 0, ROAD]], []];
    for (let x = rect.x0 / 64; x < rect.x0 / 64 + 4; x++) {
      for (let y = 0; y < landRows; y++) {
        const path = Array.from({ length: 2 * vertices }, () => Math.floor(random() * 4096));
        tiles.push([10, x, y, (expected[`10/${x}/${y}`] = tile({ roads: [line(path, { class: 'minor' })] }))]);
      }
      runs.push([10, x, landRows, landRows + oceanRows - 1, OCEAN]);
      for (let y = landRows; y < landRows + oceanRows; y++) expected[`10/${x}/${y}`] = OCEAN;
    }
    // A neighbour's tile and an empty one. Neither belongs in the map.
    tiles.push([10, (rect.x1 / 64) % 1024, 0, tile({ roads: [point(1, 1)] })], [10, rect.x0 / 64, 1023, tile({})]);
    const vector_layers = [
      { id: 'roads', minzoom: 0, maxzoom: 14, fields: { class: 'String', [`field${index % 2}`]: 'Number' } },
      { id: 'water', minzoom: 4, maxzoom: 14, fields: {} },
    ];
    const metadata = { name: 'Stripes', bounds: '0,0,1,1', json: JSON.stringify({ vector_layers }) };
    return { rect, path: writeMbtiles(path.join(folder, `${index}.mbtiles`), tiles, { metadata, runs }) };
  });
  return { folder, parts, expected };
}

/** The names of the tiles that are not as expected. */
export function wrongTiles(tiles, expected) {
  const names = new Set([...Object.keys(tiles), ...Object.keys(expected)]);
  return [...names].filter((name) => !tiles[name] || !expected[name]?.equals(tiles[name]));
}
