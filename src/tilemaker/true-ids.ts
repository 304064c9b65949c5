import type { Layer } from '../formats/mvt/tile.js';
import { readIdTable } from './feed/id-table.js';

export interface IdSource {
  /** The table of the stand-in IDs that tilemaker was given. */
  readonly tablePath: string;
  /** A feature's ID holds its object's type above this many bits. Shapefiles have the type 0. */
  readonly typeBits?: number;
}

/** Returns a function that gives a layer's features the IDs that they would have had without stand-ins. */
export function idRestorer({ tablePath, typeBits }: IdSource): (layer: Layer) => Layer {
  const trueIdOf = readIdTable(tablePath);
  const restore = (id: number | bigint): number | bigint => {
    // The script has set this one, and the Lua bridge has flipped its bits to say so.
    if (typeof id === 'bigint') return BigInt.asUintN(64, ~id);
    if (typeBits === undefined) return trueIdOf(id) ?? id;
    const standIn = id % 2 ** typeBits;
    return standIn === id ? id : id - standIn + (trueIdOf(standIn) ?? standIn);
  };
  return (layer) => ({
    ...layer,
    features: layer.features.map((feature) => (feature.id ? { ...feature, id: restore(feature.id) } : feature)),
  });
}
