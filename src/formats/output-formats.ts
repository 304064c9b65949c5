import { MBTILES } from './mbtiles/format.js';
import { PMTILES } from './pmtiles/format.js';
import { TILE_DIRECTORY } from './tile-directory/format.js';
import type { TilesetFormat } from './tileset/format.js';

/** The output formats, by their names in `--format`. A new format is a folder beside this file, and a line here. */
export const FORMATS = {
  mbtiles: MBTILES,
  pmtiles: PMTILES,
  dir: TILE_DIRECTORY,
} satisfies Record<string, TilesetFormat>;

export type OutputFormat = keyof typeof FORMATS;

/** The first one is the default. */
export const FORMAT_NAMES = Object.keys(FORMATS) as [OutputFormat, ...OutputFormat[]];
