import { existsSync } from 'node:fs';
import type { TilesetFormat } from '../tileset/format.js';
import { MbtilesReader } from './reader.js';
import { MbtilesWriter, publishMbtiles } from './writer.js';

const OCEAN_TILE_BYTES = 18;

export const MBTILES: TilesetFormat = {
  ending: '.mbtiles',
  mainFile: (tilesetPath) => tilesetPath,
  recognizes: (start) => !!start?.startsWith('SQLite'),
  openReader: (tilesetPath) => new MbtilesReader(tilesetPath),
  openWriter: (draft) => new MbtilesWriter(draft.path),
  publish(draftPath, tilesetPath) {
    if (existsSync(draftPath)) publishMbtiles(draftPath, tilesetPath);
  },
  estimateBytes: ({ tileBytes, seaTiles }) => tileBytes + seaTiles * OCEAN_TILE_BYTES,
};
