/** What the journal stores, as JSON. A key is a fingerprint of everything that a result was made from. */
import type { Config, OutputFormat } from '../config/config.js';
import type { Bounds, Rect } from '../geo/grid.js';

export interface CutRecord {
  /** Of the input and the slicer. */
  readonly key: string;
  readonly nodes: number;
  readonly ways: number;
  readonly relations: number;
  readonly sizeBytes: number;
  /** Of the objects. It outlives the file, so a slice that is cut again can be seen to be unchanged. */
  readonly digest: string;
  /** Of the file. */
  readonly checksum: string;
}

export interface RenderRecord {
  /** Of the slice's digest and the scene. */
  readonly key: string;
  /** Of the tileset. Undefined: the slice has nothing to draw, and no tileset. */
  readonly checksum?: string;
  readonly sizeBytes: number;
  readonly seconds: number;
  readonly peakMb: number;
}

export interface SliceRecord {
  readonly rect: Rect;
  readonly cut?: CutRecord;
  readonly render?: RenderRecord;
  /** Why the last try to render it failed. */
  readonly failure?: string;
}

export interface InputRecord {
  /** Of the user's file. */
  readonly key: string;
  /** Whether slices are cut from a converted copy in the state folder. */
  readonly prepared: boolean;
  /** Whether that copy has other IDs than the user's file. */
  readonly renumbered?: boolean;
  readonly bounds: Bounds;
  readonly nodes: number;
  readonly ways: number;
}

/** The last published change that the data holds. A file's header may give any part of it. */
export interface ReplicationPosition {
  readonly url?: string;
  readonly sequence?: number;
  readonly seconds?: number;
}

export interface UpdatesRecord {
  /** The user's file that the updates build on. */
  readonly origin: { readonly identity: string; readonly checksum: string };
  /** Of the updated copy, in the updates folder. Undefined: every change file so far was empty. */
  readonly fileName?: string;
  /** The checksums of the change files that the user gave. */
  readonly applied: readonly string[];
  readonly position: ReplicationPosition;
}

export interface SceneRecord {
  readonly profile: string;
  readonly sources: string;
  readonly bounds: Bounds;
  readonly tilemakerVersion: string;
  /** `RENDERER_VERSION` of the sgpm that drew. The first release left it out. */
  readonly renderer?: number;
  readonly featureLimits: readonly { readonly layer: string; readonly limit: number; readonly belowZoom: number }[];
}

export interface OutputRecord {
  /** Of the tilesets that were merged. */
  readonly key: string;
  /** The format with its options. */
  readonly form: string;
  readonly path: string;
  readonly format: OutputFormat;
  readonly tileCount: number;
  readonly sizeBytes: number;
  /** Of the file, or of a tree's metadata.json. */
  readonly identity: string;
  /** How many slices a `--merge-only` run lacked. */
  readonly missingSlices: number;
}

export interface RunRecord {
  readonly startedAt: string;
  readonly updatedAt: string;
  readonly ending?: 'finished' | 'failed' | 'interrupted';
  readonly error?: string;
  readonly activity?: { readonly label: string; readonly done: number; readonly total: number; readonly unit: string };
}

export interface Facts {
  /** Of the last full build. It leaves out the queue URL, which may hold a password. */
  settings: Config;
  input: InputRecord;
  updates: UpdatesRecord;
  /** `key`: of the settings that force a new plan. */
  plan: { readonly key: string; readonly inputKey: string; readonly bounds: Bounds };
  /** What the recorded tilesets were rendered with. */
  scene: SceneRecord;
  /** Observed memory over predicted memory, for the latest slices. */
  calibration: { readonly key: string; readonly ratios: readonly number[] };
  /** The key of a profile that tilemaker is known to load. */
  triedProfile: string;
  /** Content checksums of large files by name, valid while the file's identity is the same. */
  checksums: Record<string, { readonly identity: string; readonly checksum: string }>;
  /** The key of a merge that has begun to delete its parts. */
  consumingMerge: string;
  /** The tilesets of PBF files that the user put in `pbf/slices`, relative to the working folder. */
  broughtTilesets: readonly string[];
  /** The latest first, one for each path. */
  outputs: readonly OutputRecord[];
  run: RunRecord;
}
