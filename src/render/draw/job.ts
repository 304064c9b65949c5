import type { SourceChoice } from '../../formats/source-shapes.js';
import type { Bounds, Rect } from '../../geo/grid.js';
import type { TilemakerConfig } from '../../tilemaker/config.js';
import type { FeedFiles } from '../../tilemaker/feed/write-feed.js';

/** It has the shapes of one layer's source that a slice draws. */
export interface SourceJob extends SourceChoice {
  readonly layerName: string;
  /** The shapes are drawn past the map's bounds, to the edges of its tiles. */
  readonly fillsTiles: boolean;
  readonly sizeBytes: number;
}

/** It is all that drawing a slice needs, once the script has run. */
export interface DrawJob {
  readonly config: TilemakerConfig;
  readonly bounds: Bounds;
  readonly rect: Rect;
  /** A slice without OSM objects has none. */
  readonly feed?: FeedFiles;
  readonly sources: readonly (SourceJob & { readonly rows: Uint32Array })[];
  /** The script's calls lie in this folder. */
  readonly callsDir: string;
  /** A feature's ID holds its object's type above this many bits. */
  readonly idTypeBits?: number;
  readonly tilesetPath: string;
  readonly memoryMb: number;
}
