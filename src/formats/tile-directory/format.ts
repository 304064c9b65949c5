import { existsSync } from 'node:fs';
import path from 'node:path';
import type { TilesetFormat } from '../tileset/format.js';
import { METADATA_FILE } from './layout.js';
import { clearRetiredTrees, publishTree, requireOwnTree } from './publish.js';
import { TileDirectoryReader } from './reader.js';
import { TileDirectoryWriter } from './writer.js';

const OCEAN_TILE_BYTES = 40;
/** Every file fills whole blocks, and is about twice the size if it is not compressed. */
const GROWTH = { gzip: 1.5, none: 2.5 };

export const TILE_DIRECTORY: TilesetFormat = {
  mainFile: (tilesetPath) => path.join(tilesetPath, METADATA_FILE),
  recognizes: (start) => start === undefined,
  openReader: (tilesetPath) => new TileDirectoryReader(tilesetPath),
  openWriter: (draft) => new TileDirectoryWriter(draft.path, draft.compression, draft.sizeBytes),
  async publish(draftPath, tilesetPath, pacer) {
    if (existsSync(draftPath)) publishTree(draftPath, tilesetPath);
    await clearRetiredTrees(tilesetPath, pacer);
  },
  checkFolder: requireOwnTree,
  isCompressionChosen: true,
  estimateBytes: (tileBytes, oceanTiles, compression) =>
    tileBytes * GROWTH[compression] + oceanTiles * OCEAN_TILE_BYTES,
};
