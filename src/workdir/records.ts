/** What the journal stores, as JSON. A key is a fingerprint of everything that a result was made from. */
import type { Config } from '../config/config.js';
import type { Finishing } from '../config/finishing-steps.js';
import type { OutputFormat } from '../formats/output-formats.js';
import type { Bounds, Rect } from '../geo/grid.js';
import type { TileMask } from '../geo/tile-mask.js';
import type { Runtime } from '../runtime/runtime.js';
import type { SliceContent } from '../slice/slicer.js';

/** Its digest outlives the file, so a slice that is cut again can be seen to be unchanged. */
export interface CutRecord extends SliceContent {
  /** The key covers the input, the slicer and the rules. */
  readonly key: string;
}

export interface RenderRecord {
  /** The key covers the slice's digest and the map spec. */
  readonly key: string;
  /** A slice that has nothing to draw has no tileset, and so no checksum. */
  readonly checksum?: string;
  readonly sizeBytes: number;
  readonly seconds: number;
  readonly peakMb: number;
  /** The areas that could not be drawn whole, each as its type, its ID and the reason. */
  readonly flawedAreas?: readonly string[];
}

export interface SliceRecord {
  readonly rect: Rect;
  readonly cut?: CutRecord;
  readonly render?: RenderRecord;
  /** It says why the last try to render the slice failed. */
  readonly failure?: string;
}

export interface InputRecord {
  /** The key identifies the user's file. */
  readonly key: string;
  /** Slices are cut from a converted copy in the state folder. */
  readonly prepared: boolean;
  /** That copy has other IDs than the user's file. */
  readonly renumbered?: boolean;
  readonly bounds: Bounds;
  readonly nodes: number;
  readonly ways: number;
  /**
   * About so many tiles show something at zoom 14, and at all zooms up to that, and the nodes have about so many tags.
   * The first two releases left these out.
   */
  readonly places?: number;
  readonly tiles?: number;
  readonly nodeTags?: number;
  /** Only a small file has it. It shows that a copy of the file holds the same data. */
  readonly checksum?: string;
}

/** Slices of one input were cut by these rules. */
export interface CutRulesRecord {
  readonly inputKey: string;
  /** These large relations are in each slice with only the members that touch it. */
  readonly partial: readonly number[];
  readonly skipped: readonly number[];
  /** Border ways were tagged with the countries on their sides. */
  readonly hasSides?: true;
}

/** A relation that the profile draws, and that is large enough to weigh on every slice in its box. */
export interface GiantArea {
  readonly id: number;
  readonly name: string;
  readonly nodes: number;
  readonly rect: Rect;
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
  /** It names the updated copy in the updates folder. There is none while every change file has been empty. */
  readonly fileName?: string;
  /** The checksums of the change files that the user gave. */
  readonly applied: readonly string[];
  readonly position: ReplicationPosition;
  /** The data is of this time: that of the server's last change, or else that at which changes were last applied. */
  readonly dataSeconds?: number;
  /** The copy is still being written, from the earlier copy that this names, or else from the user's file. */
  readonly unfinished?: { readonly sourceName?: string; readonly bounds?: Bounds; readonly consumesSource: boolean };
  readonly basis?: BasisRecord;
}

/** It is the data that a map was last compared with. The updates folder has the changes that lead back to that data. */
export interface BasisRecord {
  readonly key: string;
  /** The map's record has this key. */
  readonly outputKey: string;
  /** It covers all but the data that decides how the map is drawn. */
  readonly settingsKey: string;
  /** The map's data is of this time, unless its record gives one for each zoom. */
  readonly dataSeconds: number;
}

export interface MapSpecRecord {
  readonly profile: string;
  readonly sources: string;
  readonly bounds: Bounds;
  readonly tilemakerVersion: string;
  /** `RENDERER_VERSION` of the sgpm that drew. The first release left it out. */
  readonly renderer?: number;
  readonly featureLimits: readonly { readonly layer: string; readonly limit: number; readonly belowZoom: number }[];
  readonly finishing?: Finishing;
}

export interface OutputRecord {
  /** The key covers the tilesets that were merged. */
  readonly key: string;
  /** The format with its options. */
  readonly form: string;
  readonly path: string;
  /** The working folder lay here when the output was made. The first release left it out. */
  readonly workingDir?: string;
  readonly format: OutputFormat;
  readonly tileCount: number;
  readonly sizeBytes: number;
  /** It identifies the file, or a tree's metadata.json. */
  readonly identity: string;
  /** A `--merge-only` run lacked this many slices. */
  readonly missingSlices: number;
  /** Once `--from-zoom` has changed the map, it has the time of the data for ranges of zooms, such as "0-12". */
  readonly dataDates?: Readonly<Record<string, string>>;
  /** Its tiles are being changed, so its identity and its counts may be out of date. */
  readonly isBeingPatched?: true;
}

export interface RunRecord {
  readonly startedAt: string;
  readonly updatedAt: string;
  readonly ending?: 'finished' | 'failed' | 'interrupted';
  readonly error?: string;
  /** A later command was refused with this message, and changed nothing. */
  readonly refusal?: string;
  readonly activity?: { readonly label: string; readonly done: number; readonly total: number; readonly unit: string };
}

/** What was made with other settings or from another input. It is kept until a new map is complete. */
export interface KeptRecord {
  readonly inputs: readonly InputRecord[];
  /** A plan's `key` covers its settings, its input and its map spec. */
  readonly plans: readonly { readonly key: string; readonly rects: readonly Rect[] }[];
  /** A rectangle can stand here several times. Its file may have been given up. */
  readonly slices: readonly SliceRecord[];
}

export interface Facts {
  /** An update builds with these settings. They leave out the queue URL, which may hold a password. */
  settings: Config;
  /** `sgpm resume` repeats this command. Only an update has `changeFiles`. The first two releases left it out. */
  request: {
    readonly settings: Partial<Config>;
    readonly workingDir: string;
    readonly currentDir: string;
    readonly changeFiles?: readonly string[];
    readonly fromZoom?: number;
  };
  input: InputRecord;
  /** It identifies the files that the combined input was made of. */
  combinedInputs: string;
  updates: UpdatesRecord;
  /** An update has applied this many objects, and has not yet listed the tiles that changed. */
  unreportedObjects: number;
  /** The plan's `key` covers the settings that force a new plan. */
  plan: { readonly key: string; readonly inputKey: string; readonly bounds: Bounds };
  /** The plan's slices are to be cut by these rules. The first release had none. */
  cutRules: CutRulesRecord;
  /** It lists all the rules that have been in force for the inputs that are known, the oldest first. */
  knownCutRules: readonly CutRulesRecord[];
  /** The profile has no use for the shapes of these large relations. The key covers it and the input. */
  undrawnAreas: { readonly key: string; readonly ids: readonly number[] };
  giantAreas: readonly GiantArea[];
  /** What the recorded tilesets were rendered with. */
  mapSpec: MapSpecRecord;
  /** The profile of `mapSpec` was shaped by these flags. They only serve to say what has changed. */
  profileFlags: Pick<Config, 'languages' | 'maxZoom'>;
  /** The profile and the flags add these entries to the map's metadata. `ofFiles` are not for MBTiles. */
  mapMetadata: { readonly always: Record<string, unknown>; readonly ofFiles: Record<string, unknown> };
  /** The map has only these of the slices' tiles. */
  outline: TileMask;
  /** `--runtime auto` stays with this one. */
  runtime: Runtime['kind'];
  kept: KeptRecord;
  /** Observed memory over predicted memory, for the latest slices. */
  calibration: { readonly key: string; readonly ratios: readonly number[] };
  /** The key of a profile that tilemaker is known to load. */
  triedProfile: string;
  /** It lists the files that each script has been seen to look for, by the script's fingerprint. */
  wantedFiles: Record<string, readonly string[]>;
  /** These optional shapefiles could not be had. Fetching them later would render everything again. */
  missedSources: readonly string[];
  /** Content checksums of large files by name, valid while the file's identity is the same. */
  checksums: Record<string, { readonly identity: string; readonly checksum: string }>;
  /** Only with little disk does the unfinished build fit, so it goes on as with `--low-disk`. */
  lowDisk: true;
  /** The key of a merge that has begun to delete its parts. */
  consumingMerge: string;
  /** The tilesets of PBF files that the user put in `pbf/slices`, relative to the working folder. */
  broughtTilesets: readonly string[];
  /** The latest first, one for each path. */
  outputs: readonly OutputRecord[];
  run: RunRecord;
}
