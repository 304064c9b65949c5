/** A Mapbox Vector Tile 2.1, decoded only as far as moving features between tiles needs. */

export const POINT = 1;
export const LINE = 2;
export const POLYGON = 3;

export const DEFAULT_EXTENT = 4096;
/** Sizes in pixels are for a tile that is drawn this wide. */
export const TILE_PIXELS = 256;

/** An area is drawn this share of a tile's side beyond each edge. */
export const BUFFER_SHARE = 1 / 200;

export interface Feature {
  /** A bigint only past 2^53. */
  readonly id?: number | bigint;
  readonly type: number;
  /** Pairs of an index into the layer's keys and one into its values. */
  readonly tags: readonly number[];
  /** The encoded commands. */
  readonly geometry: Uint8Array;
}

export interface Layer {
  readonly name: string;
  readonly version: number;
  readonly extent: number;
  readonly keys: readonly string[];
  /** Encoded, so that a float stays a float and a 64-bit integer keeps its digits. */
  readonly values: readonly Uint8Array[];
  readonly features: readonly Feature[];
}

/** Protobuf keys: the field number times 8, plus the wire type. */
export const TILE_LAYER = 26;
export const LAYER_KEY = { name: 10, feature: 18, key: 26, value: 34, extent: 40, version: 120 } as const;
export const FEATURE_KEY = { id: 8, tags: 18, type: 24, geometry: 34 } as const;
export const VALUE_KEY = { string: 10, float: 21, double: 25, int: 32, uint: 40, sint: 48, bool: 56 } as const;
