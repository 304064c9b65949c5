import { existsSync } from 'node:fs';
import { publishFile } from '../durable-file.js';
import type { TilesetFormat } from '../tileset/format.js';
import { PMTILES_MAGIC } from './header.js';
import { patchPmtiles } from './patch.js';
import { PmtilesReader } from './reader.js';
import { tileId } from './tile-id.js';
import { PmtilesWriter } from './writer.js';

const OCEAN_TILE_BYTES = 2;
/** An archive has none of SQLite's rows and half-filled pages. */
const PACKED_SHARE = 0.9;

export const PMTILES: TilesetFormat = {
  ending: '.pmtiles',
  mainFile: (tilesetPath) => tilesetPath,
  recognizes: (start) => !!start?.startsWith(PMTILES_MAGIC),
  openReader: (tilesetPath) => new PmtilesReader(tilesetPath),
  openWriter: (draft) => new PmtilesWriter(draft.path, draft.stagePath, draft.lowDisk),
  publish(draftPath, tilesetPath) {
    if (existsSync(draftPath)) publishFile(draftPath, tilesetPath);
  },
  patch: patchPmtiles,
  orderOf: ({ z, x, y }) => tileId(z, x, y),
  unstagingLabel: 'Writing PMTiles',
  estimateBytes: ({ tileBytes, seaTiles }) => PACKED_SHARE * tileBytes + seaTiles * OCEAN_TILE_BYTES,
};
