import type { Reporter } from '../events.js';
import type { Layer } from '../formats/mvt/tile.js';
import type { OutputPlace } from '../formats/output-formats.js';
import type { TileCompression } from '../formats/tileset/format.js';
import type { Bounds, Rect } from '../geo/grid.js';
import type { TileMask } from '../geo/tile-mask.js';

/** One MBTiles file to merge. */
export interface MergePart {
  readonly path: string;
  /** The slice's rectangle. Either every part has one and the seam rules apply, or none has and tiles are joined. */
  readonly rect?: Rect;
  /** The file is held to it just before it is read. */
  readonly checksum?: string;
}

/** tilemaker's `feature_limit` for one layer: at most `limit` features in a tile whose zoom is under `belowZoom`. */
export interface FeatureLimit {
  readonly layer: string;
  readonly limit: number;
  readonly belowZoom: number;
}

export interface MergeJob extends OutputPlace {
  readonly parts: readonly MergePart[];
  readonly dirCompression: TileCompression;
  /** A folder for the merge's own temporary files. What it left there is still there after a crash. */
  readonly scratchDir: string;
  /** Names the parts' content and these settings. An unfinished merge is carried on only if this is the same. */
  readonly fingerprint: string;
  /** Without the build's bounds, the map gets the union of the parts' bounds. */
  readonly bounds?: Bounds;
  /** Only these tiles are written. */
  readonly outline?: TileMask;
  readonly featureLimits: readonly FeatureLimit[];
  /** It finishes each tile that spans slices. */
  readonly finishLayers?: (layers: readonly Layer[], zoom: number) => Layer[];
  /** These entries are laid over the metadata, except over what describes the tiles. */
  readonly metadata?: Readonly<Record<string, unknown>>;
  /** Delete each part once the merge can be resumed without it. */
  readonly consumeParts: boolean;
  /** It gets the finished draft while the old map is still in place. After a crash it may be called again. */
  beforePublishing?(draft: { readonly path: string; readonly tileCount: number }): Promise<void>;
  readonly memoryMb: number;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

export interface MergeResult {
  /** The file, or the tree's folder. */
  readonly path: string;
  readonly tileCount: number;
  readonly sizeBytes: number;
}
