import { existsSync } from 'node:fs';
import path from 'node:path';
import { tileNumber } from '../../geo/tile-set.js';
import type { TilesetFormat } from '../tileset/format.js';
import { METADATA_FILE } from './layout.js';
import { patchTree } from './patch.js';
import { clearRetiredTrees, publishTree, requireOwnTree } from './publish.js';
import { TileDirectoryReader } from './reader.js';
import { TileDirectoryWriter } from './writer.js';

const OCEAN_TILE_BYTES = 40;
/** Every file fills whole blocks, and most are smaller than one. */
const UNFILLED_BYTES = 3000;
const GROWTH = { gzip: 1, none: 1.7 };

export const TILE_DIRECTORY: TilesetFormat = {
  mainFile: (tilesetPath) => path.join(tilesetPath, METADATA_FILE),
  recognizes: (start) => start === undefined,
  openReader: (tilesetPath) => new TileDirectoryReader(tilesetPath),
  openWriter: (draft) => new TileDirectoryWriter(draft.path, draft.compression, draft.sizeBytes),
  async publish(draftPath, tilesetPath, pacer) {
    if (existsSync(draftPath)) publishTree(draftPath, tilesetPath);
    await clearRetiredTrees(tilesetPath, pacer);
  },
  patch: patchTree,
  orderOf: ({ z, x, y }) => tileNumber(z, x, y),
  checkFolder: requireOwnTree,
  isCompressionChosen: true,
  estimateBytes: ({ tileBytes, dataTiles, seaTiles }, compression) =>
    tileBytes * GROWTH[compression] + dataTiles * UNFILLED_BYTES + seaTiles * OCEAN_TILE_BYTES,
  hasFileForEachTile: true,
};
