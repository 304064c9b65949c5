import { linkSync, mkdirSync, unlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { errorCode } from '../../errors.js';
import { syncFileSystem } from '../durable-file.js';
import { unpackTile } from '../mvt/compression.js';
import { ContentCache } from '../tileset/content-cache.js';
import { metadataRows, nestedEntries, type TilesetMetadata } from '../tileset/metadata.js';
import type { TileRun } from '../tileset/tileset.js';
import type { TileWriter } from '../tileset/writer.js';
import { METADATA_FILE, tilePath } from './layout.js';

interface Content {
  readonly bytes: Buffer;
  /** A file that has these bytes already. */
  file?: string;
}

/** A file has too many links, or the file system has none. */
const NO_LINK = ['EMLINK', 'EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EXDEV', 'EINVAL'];

/** GDAL and tile-join read the MBTiles rows. Readers of TileJSON look for the layers at the top. */
export function metadataJson(metadata: TilesetMetadata, compression: string, earlier: object = {}): string {
  const fields = { ...earlier, ...metadataRows(metadata), ...nestedEntries(metadata), scheme: 'xyz', compression };
  return `${JSON.stringify(fields, undefined, 2)}\n`;
}

/** A z/x/y.pbf tree. Equal small tiles are hard links to one file, which spares open ocean a block and an inode each. */
export class TileDirectoryWriter implements TileWriter {
  readonly #contents = new ContentCache<Content>();
  #column = '';

  /** `sizeBytes` is what `this.sizeBytes` was at the last commit. */
  constructor(
    private readonly draftPath: string,
    private readonly compression: 'gzip' | 'none',
    public sizeBytes: number,
  ) {
    mkdirSync(draftPath, { recursive: true });
  }

  put({ z, x, y, count, data }: TileRun): void {
    const column = `${this.draftPath}/${z}/${x}`;
    if (column !== this.#column) mkdirSync((this.#column = column), { recursive: true });
    const content = this.#contents.get(data, () => ({ bytes: this.compression === 'gzip' ? data : unpackTile(data) }));
    for (let step = 0; step < count; step++) {
      const file = tilePath(this.draftPath, z, x, y + step);
      try {
        this.#create(file, content);
      } catch (error) {
        if (errorCode(error) !== 'EEXIST') throw error;
        // Left by a crash. Writing over it would change every tile that it is linked to.
        unlinkSync(file);
        this.#create(file, content);
      }
    }
    this.sizeBytes += count * content.bytes.length;
  }

  commit(): void {
    syncFileSystem(this.draftPath);
  }

  async finish(metadata: TilesetMetadata): Promise<number> {
    const json = metadataJson(metadata, this.compression);
    writeFileSync(path.join(this.draftPath, METADATA_FILE), json);
    this.commit();
    return this.sizeBytes + Buffer.byteLength(json);
  }

  close(): void {}

  #create(file: string, content: Content): void {
    try {
      if (content.file) return linkSync(content.file, file);
    } catch (error) {
      if (!NO_LINK.includes(errorCode(error) ?? '')) throw error;
    }
    writeFileSync(file, content.bytes, { flag: 'wx' });
    content.file = file;
  }
}
