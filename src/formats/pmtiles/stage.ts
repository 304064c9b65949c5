import { statSync } from 'node:fs';
import type Database from 'better-sqlite3';
import { ContentStore, type ContentShelf } from '../tileset/content-store.js';
import { contentTable } from '../tileset/content-table.js';
import type { TileRun } from '../tileset/tileset.js';
import { LostDraftError } from '../tileset/writer.js';
import type { IdRun, RunSource } from './archive.js';
import { firstTileId, tileAddress, tileId } from './tile-id.js';
import { FIRST_ADDRESS, TileLog } from './tile-log.js';

/** A block is a square of at most 2^8 tiles a side. The Hilbert curve goes through all of one before the next. */
const BLOCK_BITS = 8;
const BLOCK_SIDE = 2 ** BLOCK_BITS;
/** Tiles wait in memory until they come to this much, so that the log gets them in order. Each run counts for a little. */
const SORTED_BYTES = 32 * 2 ** 20;
const RUN_BYTES = 400;

/** Takes runs of tiles by column, in any order, and gives them back by tile ID, one block in memory at a time. */
export class Stage implements RunSource {
  readonly #log: TileLog;
  /** Only a stage that one of the first two releases began has contents here. */
  readonly #table: ContentShelf;
  #contents?: ContentStore;
  readonly #insert: Database.Statement<number[]>;
  readonly #nextBlock: Database.Statement<[number], number | null>;
  readonly #columns: Database.Statement<[number], number[]>;
  #waiting: { readonly firstId: number; readonly run: TileRun }[] = [];
  #waitingBytes = 0;

  /** `onShared` hears of each content that several tiles have. */
  constructor(
    private readonly db: Database.Database,
    logFolder: string,
    private readonly lowDisk: boolean,
    private readonly onShared: (contentId: number) => void,
  ) {
    [this.#log, this.#table] = [new TileLog(db, logFolder), contentTable(db)];
    db.exec(`CREATE TABLE IF NOT EXISTS runs (
      block INTEGER, x INTEGER, y INTEGER, count INTEGER, content INTEGER, PRIMARY KEY (block, x, y)
    ) WITHOUT ROWID`);
    this.#insert = db.prepare('INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?)');
    this.#nextBlock = db.prepare<[number], number | null>('SELECT min(block) FROM runs WHERE block >= ?').pluck();
    this.#columns = db.prepare<[number], number[]>('SELECT x, y, count, content FROM runs WHERE block = ?').raw();
  }

  get sizeBytes(): number {
    return this.#log.sizeBytes + statSync(this.db.name).size;
  }

  add(run: TileRun): void {
    this.#waiting.push({ firstId: tileId(run.z, run.x, run.y), run });
    if ((this.#waitingBytes += RUN_BYTES + run.data.length) >= SORTED_BYTES) this.#store();
  }

  /** It has to be called before the database commits. */
  sync(): void {
    this.#store();
    this.#log.sync();
  }

  #store(): void {
    let zoom = 0;
    for (const { firstId, run } of this.#waiting.sort((a, b) => a.firstId - b.firstId)) {
      if (run.z !== zoom) this.#log.leap();
      [zoom, this.#log.tileId] = [run.z, firstId];
      const { id, isNew } = (this.#contents ??= new ContentStore(this.#log)).add(run.data);
      if (!isNew || run.count > 1) this.onShared(id);
      this.#addRows(run, id);
    }
    this.#log.closePack();
    [this.#waiting, this.#waitingBytes] = [[], 0];
  }

  #addRows({ z, x, y, count }: TileRun, contentId: number): void {
    for (const end = y + count; y < end;) {
      const length = Math.min(end - y, BLOCK_SIDE - (y % BLOCK_SIDE));
      this.#insert.run(blockOf(z, tileId(z, x, y)), x, y, length, contentId);
      y += length;
    }
  }

  /** The result is valid until the next call. A shared content may be needed long before its neighbours in the log. */
  readContent(contentId: number, isShared: boolean): Buffer {
    if (contentId >= FIRST_ADDRESS) return isShared ? this.#log.read(contentId) : this.#log.readInOrder(contentId);
    const data = this.#table.read(contentId);
    if (!data) throw new LostDraftError(this.db.name);
    if (this.lowDisk) this.db.prepare('DELETE FROM tiles_data WHERE tile_data_id = ?').run(contentId);
    return data;
  }

  countRuns(): number {
    return this.db.prepare<[], number>('SELECT count(*) FROM runs').pluck().get()!;
  }

  /** The database is free for other statements between the runs. */
  *runsFrom(firstId: number): Generator<IdRun> {
    const cells = new Float64Array(BLOCK_SIDE ** 2);
    let block = this.#nextBlock.get(blockOf(tileAddress(firstId).z, firstId));
    for (; typeof block === 'number'; block = this.#nextBlock.get(block + 1)) {
      const { z } = tileAddress(block);
      cells.fill(0);
      for (const [x, y, count, content] of this.#columns.iterate(block)) {
        for (let step = 0; step < count; step++) cells[tileId(z, x, y + step) - block] = content;
      }
      for (let start = Math.max(0, firstId - block), end = start; start < cells.length; start = end) {
        while (end < cells.length && cells[end] === cells[start]) end++;
        if (cells[start] !== 0) yield { tileId: block + start, runLength: end - start, contentId: cells[start] };
      }
    }
  }

  /** With little disk, it gives back the room of the contents that the tiles before one have. */
  dropBefore(id: number): void {
    if (this.lowDisk) this.#log.dropBefore(id);
  }
}

/** A block is named by the ID of its first tile. */
function blockOf(z: number, id: number): number {
  return id - ((id - firstTileId(z)) % BLOCK_SIDE ** 2);
}
