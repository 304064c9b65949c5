/** The first phase: each part is read once. Its own tiles go to the output, and shared ones to the merge's state. */
import { existsSync, rmSync, statSync } from 'node:fs';
import { fileChecksum } from '../formats/checksum.js';
import type { MbtilesReader } from '../formats/mbtiles/reader.js';
import { checkTile } from '../formats/mvt/check.js';
import { gzipTile, isGzip, unpackTile } from '../formats/mvt/compression.js';
import { hasFeatures } from '../formats/mvt/decode.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import { tileName, type TileRun } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { DamagedPartError } from './damaged-part.js';
import { FoundMetadata } from './found-metadata.js';
import type { MergePart } from './merge-job.js';
import type { MergeRun } from './merge-run.js';
import { gather } from './merged-metadata.js';
import { openPart, rangeRouter, type Router, sliceRouter, surveyRanges } from './routes.js';

/** tilemaker writes a tile with no features as an empty message, which gzip makes 20 bytes of. */
const SURELY_DRAWN_BYTES = 64;
/** With `consumeParts`, copied parts are deleted once they add up to this share of all. */
const CONSUME_SHARE = 1 / 32;

export async function copyParts(run: MergeRun): Promise<void> {
  const { job, pacer } = run;
  const { position } = run.state;
  const sizes = job.parts.map(({ path }) => statSync(path, { throwIfNoEntry: false })?.size ?? 0);
  const totalBytes = sizes.reduce((sum, size) => sum + size, 0);
  let [consumed, copiedBytes] = [0, 0];
  const save = (): void => {
    run.checkpoint();
    copiedBytes = 0;
    for (; job.consumeParts && consumed < position.part; consumed++) {
      if (job.parts[consumed].rect) rmSync(job.parts[consumed].path, { force: true });
    }
  };

  save();
  if (position.part === job.parts.length) return;
  const ranges = job.parts[0].rect ? [] : await surveyRanges(job.parts, pacer);
  const progress = job.reporter.task('merge', 'Merging', job.parts.length, 'slices');
  progress.update(position.part);
  while (position.part < job.parts.length) {
    const index = position.part;
    const part = job.parts[index];
    const routers: Router[] = [];
    const routerOf = (zoom: number): Router =>
      (routers[zoom] ??= part.rect ? sliceRouter(part.rect, zoom) : rangeRouter(ranges, index, zoom));
    await requireIntact(part, job.signal);
    const reader = openPart(part);
    try {
      await new PartCopy(run, part, routerOf, save).copy(reader);
    } finally {
      reader.close();
    }
    Object.assign(position, { part: index + 1, z: 0, x: 0 });
    copiedBytes += sizes[index];
    if (run.isCheckpointDue || (job.consumeParts && copiedBytes >= totalBytes * CONSUME_SHARE)) save();
    progress.update(position.part);
    if (pacer.isDue) await pacer.pause();
  }
  save();
  progress.finish();
}

/** Reading the file from front to back also puts it in the page cache, where SQLite then finds it. */
async function requireIntact({ path, checksum }: MergePart, signal?: AbortSignal): Promise<void> {
  if (checksum && existsSync(path) && (await fileChecksum(path, signal)) !== checksum)
    throw new DamagedPartError(path, 'it has changed since it was rendered');
}

class PartCopy {
  readonly #checked = new ContentCache<Buffer | undefined>();
  readonly #found = new FoundMetadata();
  /** Equal tiles that follow each other northwards, not yet put. */
  #pending?: { -readonly [Key in keyof TileRun]: TileRun[Key] };

  constructor(
    private readonly run: MergeRun,
    private readonly part: MergePart,
    private readonly routerOf: (zoom: number) => Router,
    private readonly save: () => void,
  ) {}

  async copy(reader: MbtilesReader): Promise<void> {
    const { run } = this;
    const { position } = run.state;
    position.metadata = gather(position.metadata, reader.metadata);
    for (const tile of reader.rowsFrom(position.z, position.x)) {
      if (tile.z !== position.z || tile.x !== position.x) {
        this.#flush();
        [position.z, position.x] = [tile.z, tile.x];
        if (run.isCheckpointDue) {
          this.#noteFound(reader);
          this.save();
        }
      }
      this.#take(tile);
      if (run.pacer.isDue) await run.pacer.pause();
    }
    this.#flush();
    for (const tiles of reader.repeats()) {
      // A slice's runs lie inside it. Without its rectangle, each tile has a route of its own.
      if (this.part.rect) this.#take(tiles);
      else for (let y = tiles.y + tiles.count - 1; y >= tiles.y; y--) this.#take({ ...tiles, y, count: 1 });
      if (run.pacer.isDue) await run.pacer.pause();
    }
    this.#flush();
    this.#noteFound(reader);
  }

  #take(tiles: TileRun): void {
    const { z, x, y, count } = tiles;
    const route = this.routerOf(z)(tiles);
    if (route === 'drop') return;
    const isTrusted =
      this.part.rect && route === 'copy' && tiles.data.length > SURELY_DRAWN_BYTES && isGzip(tiles.data);
    const data = isTrusted ? tiles.data : this.#checked.get(tiles.data, () => this.#check(tiles));
    if (!data) return;
    if (!this.part.rect) this.#found.addTile(tiles);
    if (route === 'compose') return this.run.state.addFragment(tiles, this.run.state.position.part, data);
    const pending = this.#pending;
    if (pending?.y === y + count && pending.x === x && pending.z === z && pending.data.equals(data)) {
      pending.y = y;
      pending.count += count;
    } else {
      this.#flush();
      this.#pending = { z, x, y, count, data };
    }
  }

  /** The tile gzipped, or undefined when it has no features. */
  #check(tile: TileRun): Buffer | undefined {
    return this.#naming(tile, () => {
      const plain = unpackTile(tile.data);
      if (!this.part.rect) this.#found.addLayers(checkTile(plain));
      if (!hasFeatures(plain)) return undefined;
      return isGzip(tile.data) ? tile.data : gzipTile(plain);
    });
  }

  #flush(): void {
    const pending = this.#pending;
    if (pending) this.#naming(pending, () => this.run.put(pending));
    this.#pending = undefined;
  }

  #naming<T>(tile: TileRun, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof MalformedError)) throw error;
      throw new DamagedPartError(this.part.path, `tile ${tileName(tile)} cannot be read: ${error.message}`);
    }
  }

  #noteFound(reader: MbtilesReader): void {
    const { position } = this.run.state;
    position.metadata = gather(position.metadata, this.#found.missingFrom(reader.metadata));
  }
}
