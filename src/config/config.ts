import type { Bounds } from '../geo/grid.js';

export type RuntimeChoice = 'auto' | 'docker' | 'native';
export type SlicerChoice = 'stream' | 'osmium';
export type OutputFormat = 'mbtiles' | 'pmtiles' | 'dir';
export type TileCompression = 'gzip' | 'none';

/** The settings of one run, validated. Every path is absolute. */
export interface Config {
  /** A path or an http(s) URL. Undefined: `region`, or else the planet. */
  readonly pbfFile?: string;
  readonly region?: string;
  readonly workingDir: string;
  readonly outDir: string;
  readonly excludeOcean: boolean;
  readonly excludeLanduse: boolean;
  /** The user's tilemaker config. Undefined: the built-in one. */
  readonly tilemakerConfig?: string;
  /** The user's Lua script. Undefined: the built-in one, which both built-in names select. */
  readonly tilemakerProcess?: string;
  /** 0: detect what is free. */
  readonly maxRamMb: number;
  readonly format: OutputFormat;
  /** How the tiles of a directory output are stored. */
  readonly dirCompression: TileCompression;
  readonly skipSlicing: boolean;
  readonly mergeOnly: boolean;
  readonly skipDownload: boolean;
  readonly runtime: RuntimeChoice;
  readonly slicer: SlicerChoice;
  readonly maxSliceNodes?: number;
  /** At least 1. */
  readonly threads: number;
  readonly bbox?: Bounds;
  /** Undefined: what the tilemaker config says. */
  readonly maxZoom?: number;
  /** Language codes whose `name:xx` the built-in profile writes. */
  readonly languages: readonly string[];
  readonly lowDisk: boolean;
  readonly skipDiskCheck: boolean;
  readonly json: boolean;
  /** A Redis URL. It may hold a password. */
  readonly queue?: string;
  /** The image that the tool image is built on. Undefined: Debian 13. */
  readonly dockerBaseImage?: string;
  /** The server that `sgpm update` follows. Undefined: the one that the input's header names. */
  readonly replicationUrl?: string;
  readonly planetUrl: string;
  readonly regionIndexUrl: string;
  readonly oceanUrl: string;
  readonly urbanAreasUrl: string;
  readonly iceShelvesUrl: string;
  readonly glaciersUrl: string;
}
