import { existsSync } from 'node:fs';
import { tileNumber } from '../../geo/tile-set.js';
import type { TilesetFormat } from '../tileset/format.js';
import { flipRow } from '../tileset/tileset.js';
import { patchMbtiles } from './patch.js';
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
  patch: patchMbtiles,
  orderOf: ({ z, x, y }) => tileNumber(z, x, flipRow(z, y)),
  estimateBytes: ({ tileBytes, seaTiles }) => tileBytes + seaTiles * OCEAN_TILE_BYTES,
};
