import type { Rect } from '../geo/grid.js';
import type { TileSet } from '../geo/tile-set.js';
import type { JoinJob } from '../join/join-run.js';

/** What the profile and the user say about single objects. Only the stream slicer follows it. */
export interface CutRules {
  /** These relations are not drawn as a whole, so each slice lists only the members that touch it. */
  readonly partial: readonly number[];
  /** These relations are left out. */
  readonly skipped: readonly number[];
  /** These ways get further tags. Each has its ID, and then keys and values in turn. */
  readonly wayTags?: readonly (readonly [id: number, ...texts: string[]])[];
}

/** Its scratch folder lies on the file system of `outDir`. */
export interface SliceJob extends JoinJob {
  /** They do not overlap, and need not cover the world. */
  readonly rects: readonly Rect[];
  readonly rules?: CutRules;
  /** Objects count only where they touch these tiles. */
  readonly only?: TileSet;
  /** Gets `NAME.osm.pbf` for each rectangle. */
  readonly outDir: string;
}

export interface SliceContent {
  readonly nodes: number;
  readonly ways: number;
  readonly relations: number;
  readonly sizeBytes: number;
  /** The same for the same objects. */
  readonly digest: string;
  /** It covers the slice's file. */
  readonly checksum: string;
}

export interface SliceResult {
  /** They come in the order of the job's rectangles. */
  readonly slices: readonly SliceContent[];
  /** Ways name a node that the input lacks this often. Not every slicer can tell. */
  readonly missingWayNodes?: number;
}

export type Slicer = (job: SliceJob) => Promise<SliceResult>;
