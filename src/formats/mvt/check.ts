import { unpackTile } from './compression.js';
import { decodeTile, decodeValue } from './decode.js';
import { decodeGeometry } from './geometry.js';
import type { Layer } from './tile.js';

/** Decodes all of a stored tile, values and geometry too. Throws `MalformedError`. */
export function checkTile(stored: Buffer): Layer[] {
  const layers = decodeTile(unpackTile(stored));
  for (const { values, features } of layers) {
    for (const value of values) decodeValue(value);
    for (const { geometry } of features) decodeGeometry(geometry);
  }
  return layers;
}
