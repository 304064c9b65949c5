import { stat } from 'node:fs/promises';
import { errorCode, explainError } from '../../errors.js';
import { readAt, withFile } from '../file-bytes.js';
import { MbtilesReader } from '../mbtiles/reader.js';
import { PMTILES_MAGIC } from '../pmtiles/header.js';
import { PmtilesReader } from '../pmtiles/reader.js';
import { TileDirectoryReader } from '../tile-directory/reader.js';
import { isTileAddress, type TileReader, UnreadableTilesetError } from './tileset.js';

export type { TilesetMetadata, VectorLayer } from './metadata.js';

export interface Tileset extends TileReader {
  /** XYZ. The bytes are as stored. Undefined where there is no tile, and for an address that no tile can have. */
  getTile(z: number, x: number, y: number): Promise<Buffer | undefined>;
}

/** Opens an MBTiles file, a PMTiles file or a z/x/y.pbf tree, told apart by content. Throws `SgpmError`. */
export async function openTileset(path: string): Promise<Tileset> {
  const reader = await openReader(path).catch((error: unknown) => {
    const cause = errorCode(error) === 'ENOENT' ? 'it does not exist' : error;
    throw explainError(error) ?? new UnreadableTilesetError(path, cause);
  });
  return Object.assign(reader, {
    getTile: async (z: number, x: number, y: number) => (isTileAddress(z, x, y) ? reader.readTile(z, x, y) : undefined),
  });
}

async function openReader(path: string): Promise<TileReader> {
  if ((await stat(path)).isDirectory()) return new TileDirectoryReader(path);
  const start = withFile(path, 'r', (fd) => readAt(fd, 0, PMTILES_MAGIC.length).toString('latin1'));
  return start === PMTILES_MAGIC ? new PmtilesReader(path) : new MbtilesReader(path);
}
