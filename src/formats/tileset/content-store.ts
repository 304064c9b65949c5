import { crc32 } from 'node:zlib';
import type Database from 'better-sqlite3';

const BUCKETS = 2 ** 18;
const BUCKET_SLOTS = 8;
const RECENT_CONTENTS = 64;
const RECENT_BYTES = 1024;
/** How much of what is stored is read again on opening, so that its copies are still recognised. */
const RECALL_BYTES = 128 * 2 ** 20;

/**
 * The `tiles_data` table, in which equal tiles get one row. A checksum index of 16 MB finds the candidates, and their bytes
 * decide. An index on disk would cost a random write for each of a planet's tiles. This one forgets a content only
 * when some two million others have come since it was last seen.
 */
export class ContentStore {
  /** It holds pairs of checksum and ID. In each bucket the one seen last comes first. */
  readonly #slots = new Uint32Array(2 * BUCKETS * BUCKET_SLOTS);
  readonly #read: Database.Statement<[number], Buffer>;
  readonly #insert: Database.Statement<[Buffer]>;
  /** Down a column of open sea, the same few buffers take turns. */
  readonly #recent: { data: Buffer; id: number }[] = [];

  constructor(db: Database.Database) {
    renameReleasedTable(db, 'images', 'tiles_data');
    db.exec('CREATE TABLE IF NOT EXISTS tiles_data (tile_data_id INTEGER PRIMARY KEY, tile_data BLOB NOT NULL)');
    this.#read = db.prepare<[number], Buffer>('SELECT tile_data FROM tiles_data WHERE tile_data_id = ?').pluck();
    this.#insert = db.prepare('INSERT INTO tiles_data (tile_data) VALUES (?)');
    const newest = db
      .prepare<[], [number, Buffer]>('SELECT * FROM tiles_data ORDER BY tile_data_id DESC LIMIT 500000')
      .raw();
    let sizeBytes = 0;
    for (const [id, data] of newest.iterate()) {
      this.#promote(crc32(data), BUCKET_SLOTS - 1, id);
      if ((sizeBytes += data.length) > RECALL_BYTES) break;
    }
  }

  read(id: number): Buffer | undefined {
    return this.#read.get(id);
  }

  add(data: Buffer): { id: number; isNew: boolean } {
    const recent =
      this.#recent.find((known) => known.data === data) ??
      (this.#recent[0]?.data.equals(data) ? this.#recent[0] : undefined);
    if (recent) return { id: recent.id, isNew: false };
    const checksum = crc32(data);
    let [slot, id] = [0, 0];
    for (let at = bucketStart(checksum); slot < BUCKET_SLOTS && id === 0; slot++, at += 2) {
      if (this.#slots[at] === checksum && this.read(this.#slots[at + 1])?.equals(data)) id = this.#slots[at + 1];
    }
    const isNew = id === 0;
    if (isNew) id = Number(this.#insert.run(data).lastInsertRowid);
    this.#promote(checksum, slot - 1, id);
    if (data.length < RECENT_BYTES && this.#recent.unshift({ data, id }) > RECENT_CONTENTS) this.#recent.pop();
    return { id, isNew };
  }

  #promote(checksum: number, fromSlot: number, id: number): void {
    const start = bucketStart(checksum);
    this.#slots.copyWithin(start + 2, start, start + 2 * fromSlot);
    this.#slots[start] = checksum;
    this.#slots[start + 1] = id;
  }
}

/** A merge that the first release began has its tables under other names. */
export function renameReleasedTable(db: Database.Database, oldName: string, name: string): void {
  if (!db.prepare("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?").get(oldName)) return;
  db.exec(`DROP VIEW IF EXISTS tiles;
    ALTER TABLE ${oldName} RENAME TO ${name};
    ALTER TABLE ${name} RENAME COLUMN tile_id TO tile_data_id`);
}

function bucketStart(checksum: number): number {
  return (checksum % BUCKETS) * 2 * BUCKET_SLOTS;
}
