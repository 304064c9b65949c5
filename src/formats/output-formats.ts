import path from 'node:path';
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

export interface OutputPlace {
  readonly outDir: string;
  readonly format: OutputFormat;
  /** The file has this name before its ending. The default is "planet". */
  readonly outName?: string;
}

export function outputPath({ outDir, format, outName = 'planet' }: OutputPlace): string {
  const { ending } = FORMATS[format];
  return ending ? path.join(outDir, outName + ending) : outDir;
}

export function formatByEnding(file: string): OutputFormat | undefined {
  return FORMAT_NAMES.find((name) => FORMATS[name].ending === path.extname(file));
}
