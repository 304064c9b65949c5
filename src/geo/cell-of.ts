/** The grid cell of a position in OSM's integer units of 1e-7 degrees, with no logarithm per node. */
import { GRID_SIZE, yToLat } from './grid.js';

const POLE = 900_000_000;
const CELLS_PER_UNIT = GRID_SIZE / (4 * POLE);
const LAST_CELL = GRID_SIZE - 1;
/** A band of 2^12 units is lower than the lowest cell, so at most one edge runs through it. */
const BAND_BITS = 12;

/** The northernmost latitude of each row. */
const rowTops = Int32Array.from({ length: GRID_SIZE + 1 }, (_, y) =>
  y === GRID_SIZE ? -2 * POLE : Math.floor(yToLat(y) * 1e7),
);
const bandRows = new Uint16Array(((2 * POLE) >> BAND_BITS) + 1);
for (let band = 0, row = 0; band < bandRows.length; band++) {
  while (POLE - (band << BAND_BITS) <= rowTops[row + 1]) row++;
  bandRows[band] = row;
}

export function cellX(lonUnits: number): number {
  const x = ((lonUnits + 2 * POLE) * CELLS_PER_UNIT) | 0;
  return x < LAST_CELL ? x : LAST_CELL;
}

export function cellY(latUnits: number): number {
  const row = bandRows[(POLE - latUnits) >> BAND_BITS];
  return latUnits <= rowTops[row + 1] ? row + 1 : row;
}
