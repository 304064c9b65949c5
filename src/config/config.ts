import type { OutputFormat } from '../formats/output-formats.js';
import type { TileCompression } from '../formats/tileset/format.js';
import type { Bounds } from '../geo/grid.js';
import type { TileMask } from '../geo/tile-mask.js';
import type { RuntimeChoice } from '../runtime/runtime.js';

export type SlicerChoice = 'stream' | 'osmium';

/** The settings of one run, validated. Every path is absolute. */
export interface Config {
  /** The input is a path or an http(s) URL. Without it, the input is `region`, or else the planet. */
  readonly pbfFile?: string;
  /** Commas with no space after them part several regions. */
  readonly region?: string;
  /** These paths or URLs go into the same map. */
  readonly inputs?: readonly string[];
  readonly workingDir: string;
  readonly outDir: string;
  /** The map's file has this name before its ending. */
  readonly outName?: string;
  /** Working folders share the shapefiles' ZIPs through this folder. With `none` they share nothing. */
  readonly cacheDir: string;
  readonly excludeOcean: boolean;
  readonly excludeLanduse: boolean;
  /** Without this path, the built-in tilemaker config is used. */
  readonly tilemakerConfig?: string;
  /** Without this path, the built-in Lua script is used. Both of its names leave the path out. */
  readonly tilemakerProcess?: string;
  /** With 0, sgpm takes most of what is free. */
  readonly maxRamMb: number;
  readonly format: OutputFormat;
  /** It applies to the tiles of a directory output. */
  readonly dirCompression: TileCompression;
  readonly skipSlicing: boolean;
  readonly mergeOnly: boolean;
  readonly skipDownload: boolean;
  readonly runtime: RuntimeChoice;
  readonly slicer: SlicerChoice;
  readonly maxSliceNodes?: number;
  /** It is at least 1. */
  readonly threads: number;
  /** Its west is greater than its east where it crosses 180°. */
  readonly bbox?: Bounds;
  /** Only these tiles are written. `bbox` is then the box around the outline that they come from. */
  readonly outline?: TileMask;
  /** Without these, the tilemaker config sets the zooms. */
  readonly maxZoom?: number;
  readonly minZoom?: number;
  /** Language codes whose `name:xx` the built-in profile writes. */
  readonly languages: readonly string[];
  /** The relations with these IDs, in ascending order, are left out. */
  readonly skipRelations: readonly number[];
  readonly lowDisk: boolean;
  readonly skipDiskCheck: boolean;
  readonly json: boolean;
  /** A Redis URL. It may hold a password. */
  readonly queue?: string;
  /** The tool image is built on this one, which by default is Debian 13. */
  readonly dockerBaseImage?: string;
  /** `sgpm update` follows this server, or else the one that the input's header names. */
  readonly replicationUrl?: string;
  readonly planetUrl: string;
  readonly regionIndexUrl: string;
  readonly oceanUrl: string;
  readonly urbanAreasUrl: string;
  readonly iceShelvesUrl: string;
  readonly glaciersUrl: string;
  readonly riversUrl: string;
}
