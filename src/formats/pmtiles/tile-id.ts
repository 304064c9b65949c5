/** A PMTiles tile ID counts the tiles of all lower zooms, then those before it on its own zoom's Hilbert curve. */
import type { TileAddress } from '../tileset/tileset.js';

const FIRST_IDS = [0];
for (let z = 0; z <= 26; z++) FIRST_IDS.push(FIRST_IDS[z] + 4 ** z);

export function firstTileId(z: number): number {
  return FIRST_IDS[z];
}

export function tileId(z: number, x: number, y: number): number {
  let position = 0;
  for (let bit = z - 1; bit >= 0; bit--) {
    const east = (x >> bit) & 1;
    const south = (y >> bit) & 1;
    position = position * 4 + ((3 * east) ^ south);
    if (south === 0) {
      const turned = y ^ -east;
      y = x ^ -east;
      x = turned;
    }
  }
  return FIRST_IDS[z] + position;
}

export function tileAddress(id: number): TileAddress {
  let z = 0;
  while (id >= FIRST_IDS[z + 1]) z++;
  let x = 0;
  let y = 0;
  for (let side = 1, rest = id - FIRST_IDS[z]; side < 1 << z; side *= 2, rest = Math.floor(rest / 4)) {
    const east = (rest >> 1) & 1;
    const south = (rest ^ east) & 1;
    if (south === 0) {
      const turned = east ? side - 1 - y : y;
      y = east ? side - 1 - x : x;
      x = turned;
    }
    x += side * east;
    y += side * south;
  }
  return { z, x, y };
}
