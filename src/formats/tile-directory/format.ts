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
const BLOCK_BYTES = 4096;
const GROWTH = { gzip: 1, none: 1.7 };

/** Every file fills whole blocks. A large one leaves half of its last block empty, and a small one nearly all. */
function filesBytes(sizeBytes: number, count: number): number {
  return sizeBytes + ((count * BLOCK_BYTES) / 2) * (1 + Math.exp(-sizeBytes / (count * BLOCK_BYTES + 1)));
}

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
    filesBytes(tileBytes * GROWTH[compression], dataTiles) + seaTiles * OCEAN_TILE_BYTES,
  hasFileForEachTile: true,
};
