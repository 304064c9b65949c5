import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { errorCode, explainError } from '../../errors.js';
import { parseMetadata, type TilesetMetadata } from '../tileset/metadata.js';
import {
  isTileAddress,
  type StoredTile,
  type TileAddress,
  type TileReader,
  UnreadableTilesetError,
} from '../tileset/tileset.js';
import { isZoomName, METADATA_FILE, NUMBER_NAME, TILE_NAME, tilePath } from './layout.js';

export class TileDirectoryReader implements TileReader {
  readonly format = 'dir';
  readonly metadata: TilesetMetadata;

  constructor(readonly path: string) {
    const json = this.#read(`${path}/${METADATA_FILE}`);
    if (!json && !readdirSync(path).some(isZoomName)) {
      throw new UnreadableTilesetError(path, `the folder holds neither ${METADATA_FILE} nor z/x/y.pbf tiles`);
    }
    this.metadata = parseMetadata(json?.toString());
  }

  readTile(z: number, x: number, y: number): Buffer | undefined {
    return this.#read(tilePath(this.path, z, x, y));
  }

  *tiles(): Generator<StoredTile> {
    for (const { z, x, y } of this.#addresses()) {
      const data = this.readTile(z, x, y);
      if (data) yield { z, x, y, data };
    }
  }

  countTiles(): number {
    let count = 0;
    for (const addresses = this.#addresses(); !addresses.next().done;) count++;
    return count;
  }

  checkStructure(): string[] {
    return existsSync(path.join(this.path, METADATA_FILE)) ? [] : [`${METADATA_FILE} is missing.`];
  }

  close(): void {}

  *#addresses(): Generator<TileAddress> {
    for (const z of numbersIn(this.path, NUMBER_NAME)) {
      if (!isTileAddress(z, 0, 0)) continue;
      for (const x of numbersIn(`${this.path}/${z}`, NUMBER_NAME)) {
        for (const y of numbersIn(`${this.path}/${z}/${x}`, TILE_NAME)) if (isTileAddress(z, x, y)) yield { z, x, y };
      }
    }
  }

  #read(file: string): Buffer | undefined {
    try {
      return readFileSync(file);
    } catch (error) {
      if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(errorCode(error) ?? '')) return undefined;
      throw explainError(error) ?? new UnreadableTilesetError(this.path, error);
    }
  }
}

function numbersIn(folder: string, pattern: RegExp): number[] {
  const names = existsSync(`${folder}/`) ? readdirSync(folder).filter((name) => pattern.test(name)) : [];
  return names.map((name) => parseInt(name)).sort((a, b) => a - b);
}
