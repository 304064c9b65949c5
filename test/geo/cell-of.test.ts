import { expect, test } from 'vitest';
import { cellX, cellY } from '../../src/geo/cell-of.js';
import { latToY, lonToX, toCell } from '../../src/geo/grid.js';
import { seededRandom } from '../../src/sample/random.js';

test('the table gives the cell that the projection gives', () => {
  const random = seededRandom(3);
  const shares = [-1, 1, 0, ...Array.from({ length: 200_000 }, () => 2 * random() - 1)];
  const wrong = shares.filter((share) => {
    const [lon, lat] = [Math.round(share * 18e8), Math.round(share * 9e8)];
    return cellX(lon) !== toCell(lonToX(lon / 1e7)) || cellY(lat) !== toCell(latToY(lat / 1e7));
  });
  expect(wrong).toEqual([]);
});

test('Monaco is in tile 14/8529/5974', () => {
  expect([cellX(74_200_000) >> 2, cellY(437_350_000) >> 2]).toEqual([8529, 5974]);
});
