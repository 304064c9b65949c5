/** An archive cannot be changed in place, so it is written anew, in one pass over the old one and the changes. */
import { existsSync, rmSync, statSync } from 'node:fs';
import { publishFile } from '../durable-file.js';
import { ContentCache } from '../tileset/content-cache.js';
import type { Patch, TileChange } from '../tileset/format.js';
import { openWorkDatabase } from '../tileset/work-database.js';
import { Archive, type IdRun, type RunSource } from './archive.js';
import type { Entry } from './directory.js';
import { PmtilesReader } from './reader.js';
import { tileId } from './tile-id.js';

export async function patchPmtiles(tilesetPath: string, patch: Patch): Promise<void> {
  const { path: draftPath, stagePath, pacer } = patch;
  // Neither is of any use without the other.
  if (![draftPath, stagePath].every((file) => existsSync(file)))
    for (const file of [draftPath, stagePath]) rmSync(file, { force: true });
  const [reader, db] = [new PmtilesReader(tilesetPath), openWorkDatabase(stagePath)];
  try {
    const archive = new Archive(db, draftPath);
    let [entryCount, end] = [0, 0];
    for (const { offset, length } of reader.entries()) {
      if (offset < end) archive.share(offset);
      end = Math.max(end, offset + length);
      if (++entryCount % 1024 === 0 && pacer.isDue) await pacer.pause();
    }
    const source = new PatchedRuns(reader, entryCount, patch.changes, archive);
    await archive.write(source, { ...JSON.parse(reader.metadataText), ...patch.metadata }, pacer, () => {});
  } finally {
    db.close();
    reader.close();
  }
  publishFile(draftPath, tilesetPath);
}

/** An old content is known by its offset. A new one is known by the ID of a tile that has it, counted down from -1. */
class PatchedRuns implements RunSource {
  readonly sizeBytes: number;
  readonly #newContents = new ContentCache<number>();
  readonly #entries: Iterator<Entry, undefined>;
  #entry?: Entry;
  /** The old tiles before this one have been dealt with. */
  #nextId = 0;
  /** It is the latest run's content, if that is a new one. */
  #data?: Buffer;

  constructor(
    private readonly reader: PmtilesReader,
    private readonly entryCount: number,
    private readonly changes: Iterable<TileChange>,
    private readonly archive: Archive,
  ) {
    this.sizeBytes = statSync(reader.path).size;
    this.#entries = reader.entries();
    this.#entry = this.#entries.next().value;
  }

  countRuns(): number {
    return this.entryCount;
  }

  readContent(): Buffer {
    return this.#data ?? this.reader.contentOf(this.#entry!);
  }

  *runsFrom(firstId: number): Generator<IdRun> {
    this.#nextId = firstId;
    for (const { z, x, y, data } of this.changes) {
      const id = tileId(z, x, y);
      if (id < firstId) continue;
      yield* this.#oldRunsBefore(id);
      this.#nextId = id + 1;
      if (!data) continue;
      const contentId = this.#newContents.get(data, () => -1 - id);
      // Only a second tile shows that a content repeats, so such a content is stored twice.
      if (contentId !== -1 - id) this.archive.share(contentId);
      this.#data = data;
      yield { tileId: id, runLength: 1, contentId };
    }
    yield* this.#oldRunsBefore(Infinity);
  }

  *#oldRunsBefore(endId: number): Generator<IdRun> {
    for (let entry; (entry = this.#entry) && entry.tileId < endId; this.#entry = this.#entries.next().value) {
      const [start, end] = [Math.max(this.#nextId, entry.tileId), Math.min(endId, entry.tileId + entry.runLength)];
      this.#data = undefined;
      // A run that is cut comes again.
      if (end < entry.tileId + entry.runLength) this.archive.share(entry.offset);
      if (start < end) yield { tileId: start, runLength: end - start, contentId: entry.offset };
      if (end === endId) return;
    }
  }
}
