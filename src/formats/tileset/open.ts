import { stat } from 'node:fs/promises';
import { errorCode, explainError } from '../../errors.js';
import { readAt, withFile } from '../file-bytes.js';
import { FORMATS } from '../output-formats.js';
import { isTileAddress, type TileReader, UnreadableTilesetError } from './tileset.js';

export type { TilesetMetadata, VectorLayer } from './metadata.js';

const START_BYTES = 16;

export interface Tileset extends TileReader {
  /** Takes an XYZ address, and returns the bytes as they are stored, or undefined where there is no tile. */
  getTile(z: number, x: number, y: number): Promise<Buffer | undefined>;
}

/** Opens a tileset of any output format, which it tells by content. Throws `SgpmError`. */
export async function openTileset(path: string): Promise<Tileset> {
  const reader = await openReader(path).catch((error: unknown) => {
    const cause = errorCode(error) === 'ENOENT' ? 'it does not exist' : error;
    throw explainError(error) ?? new UnreadableTilesetError(path, cause);
  });
  return Object.assign(reader, {
    getTile: async (z: number, x: number, y: number) => (isTileAddress(z, x, y) ? reader.readTile(z, x, y) : undefined),
  });
}

export async function withTileset<T>(path: string, work: (tileset: Tileset) => Promise<T>): Promise<T> {
  const tileset = await openTileset(path);
  try {
    return await work(tileset);
  } finally {
    tileset.close();
  }
}

async function openReader(path: string): Promise<TileReader> {
  const isFolder = (await stat(path)).isDirectory();
  const start = isFolder ? undefined : withFile(path, 'r', (fd) => readAt(fd, 0, START_BYTES).toString('latin1'));
  // SQLite has the clearest words for a file that is no tileset at all.
  return (Object.values(FORMATS).find((format) => format.recognizes(start)) ?? FORMATS.mbtiles).openReader(path);
}
