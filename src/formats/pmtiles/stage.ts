import type Database from 'better-sqlite3';
import { ContentStore } from '../tileset/content-store.js';
import type { TileRun } from '../tileset/tileset.js';
import { firstTileId, tileAddress, tileId } from './tile-id.js';

/** A block is a square of at most 2^8 tiles a side. The Hilbert curve goes through all of one before the next. */
const BLOCK_BITS = 8;
const BLOCK_SIDE = 2 ** BLOCK_BITS;

/** Tiles with consecutive IDs and one content. */
export interface StagedRun {
  readonly tileId: number;
  readonly runLength: number;
  readonly contentId: number;
}

/** Takes runs of tiles by column, in any order, and gives them back by tile ID, one block in memory at a time. */
export class Stage {
  readonly contents: ContentStore;
  readonly #insert: Database.Statement<number[]>;
  readonly #nextBlock: Database.Statement<[number], number | null>;
  readonly #columns: Database.Statement<[number], number[]>;

  constructor(private readonly db: Database.Database) {
    this.contents = new ContentStore(db);
    db.exec(`CREATE TABLE IF NOT EXISTS runs (
      block INTEGER, x INTEGER, y INTEGER, count INTEGER, content INTEGER, PRIMARY KEY (block, x, y)
    ) WITHOUT ROWID`);
    this.#insert = db.prepare('INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?)');
    this.#nextBlock = db.prepare<[number], number | null>('SELECT min(block) FROM runs WHERE block >= ?').pluck();
    this.#columns = db.prepare<[number], number[]>('SELECT x, y, count, content FROM runs WHERE block = ?').raw();
  }

  add({ z, x, y, count }: TileRun, contentId: number): void {
    for (const end = y + count; y < end;) {
      const length = Math.min(end - y, BLOCK_SIDE - (y % BLOCK_SIDE));
      this.#insert.run(blockOf(z, tileId(z, x, y)), x, y, length, contentId);
      y += length;
    }
  }

  countRuns(): number {
    return this.db.prepare<[], number>('SELECT count(*) FROM runs').pluck().get()!;
  }

  /** The database is free for other statements between the runs. */
  *runsFrom(firstId: number): Generator<StagedRun> {
    const cells = new Uint32Array(BLOCK_SIDE ** 2);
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

  /** Deletes the blocks that lie wholly before a tile. */
  dropBefore(id: number): void {
    this.db.prepare('DELETE FROM runs WHERE block < ?').run(blockOf(tileAddress(id).z, id));
  }
}

/** A block is named by the ID of its first tile. */
function blockOf(z: number, id: number): number {
  return id - ((id - firstTileId(z)) % BLOCK_SIDE ** 2);
}
