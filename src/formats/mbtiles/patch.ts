/**
 * Changes an MBTiles file in place, through a write-ahead log. A rollback journal would lock readers out, and after a
 * crash those that may not write could not open the file at all.
 */
import Database from 'better-sqlite3';
import { errorCode, SgpmError } from '../../errors.js';
import { ContentCache } from '../tileset/content-cache.js';
import { contentTable } from '../tileset/content-table.js';
import type { Patch } from '../tileset/format.js';
import type { Pacer } from '../tileset/pacer.js';
import { flipRow } from '../tileset/tileset.js';
import { commitWork } from '../tileset/work-database.js';
import { putMetadata } from './writer.js';

const COMMIT_BYTES = 32 * 2 ** 20;
const PAGE_BYTES = 4096;
const BUSY_MS = 60_000;
/** It lists the contents that a tile has let go of. They are deleted at the end, unless another tile has them. */
const REPLACED = 'sgpm_replaced';
const AT_TILE = 'tiles_shallow WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?';

export async function patchMbtiles(tilesetPath: string, patch: Patch): Promise<void> {
  const db = new Database(tilesetPath, { timeout: BUSY_MS, fileMustExist: true });
  try {
    db.pragma('cache_size = -8192');
    // The change of mode writes one page, and so needs no journal that a crash could leave behind.
    if (db.pragma('journal_mode', { simple: true }) !== 'wal') db.pragma('journal_mode = MEMORY');
    db.pragma('journal_mode = WAL');
    db.exec(
      `PRAGMA synchronous = FULL; BEGIN IMMEDIATE; CREATE TABLE IF NOT EXISTS ${REPLACED} (id INTEGER PRIMARY KEY)`,
    );
    await changeTiles(db, patch);
    await dropReplaced(db, patch.pacer);
    putMetadata(db, patch.metadata);
    db.exec('COMMIT');
    leaveLog(db);
  } catch (error) {
    if (!isBusy(error)) throw error;
    const cure = 'Close it there, and run the same command again.';
    throw new SgpmError('locked', `${tilesetPath} is held by another program. ${cure}`, { cause: error });
  } finally {
    db.close();
  }
}

function isBusy(error: unknown): boolean {
  return !!errorCode(error)?.startsWith('SQLITE_BUSY');
}

async function changeTiles(db: Database.Database, { changes, pacer }: Patch): Promise<void> {
  const [shelf, contents] = [contentTable(db), new ContentCache<number>()];
  const note = db.prepare(`INSERT OR IGNORE INTO ${REPLACED} SELECT tile_data_id FROM ${AT_TILE}`);
  const remove = db.prepare(`DELETE FROM ${AT_TILE}`);
  const put = db.prepare('INSERT OR REPLACE INTO tiles_shallow VALUES (?, ?, ?, ?)');
  let unsavedBytes = 0;
  for (const { z, x, y, data } of changes) {
    const address = [z, x, flipRow(z, y)];
    note.run(address);
    if (data)
      put.run(
        address,
        contents.get(data, () => shelf.append(data, 0)),
      );
    else remove.run(address);
    if ((unsavedBytes += PAGE_BYTES + (data?.length ?? 0)) >= COMMIT_BYTES) {
      commitWork(db);
      unsavedBytes = 0;
    }
    if (pacer.isDue) await pacer.pause();
  }
}

/** No index leads from a content to its tiles, so it goes through all addresses once. */
async function dropReplaced(db: Database.Database, pacer: Pacer): Promise<void> {
  const nextColumn = db.prepare<number[], number[]>(
    'SELECT zoom_level, tile_column FROM tiles_shallow WHERE (zoom_level, tile_column) >= (?, ?) ORDER BY 1, 2 LIMIT 1',
  );
  const spare = db.prepare(`DELETE FROM ${REPLACED} WHERE id IN (
    SELECT tile_data_id FROM tiles_shallow WHERE zoom_level = ? AND tile_column = ? AND tile_data_id IN ${REPLACED})`);
  for (let at = nextColumn.raw().get(0, 0); at; at = nextColumn.get(at[0], at[1] + 1)) {
    spare.run(at);
    if (pacer.isDue) await pacer.pause();
  }
  const some = `(SELECT id FROM ${REPLACED} ORDER BY id LIMIT ${COMMIT_BYTES / PAGE_BYTES / 8})`;
  const drop = db.prepare(`DELETE FROM tiles_data WHERE tile_data_id IN ${some}`);
  const forget = db.prepare(`DELETE FROM ${REPLACED} WHERE id IN ${some}`);
  for (drop.run(); forget.run().changes > 0; drop.run()) {
    commitWork(db);
    if (pacer.isDue) await pacer.pause();
  }
  db.exec(`DROP TABLE ${REPLACED}`);
}

/** Empties the log into the file. The file stays in this mode only if another program has it open. */
function leaveLog(db: Database.Database): void {
  const [{ busy }] = db.pragma('wal_checkpoint(TRUNCATE)') as [{ busy: number }];
  if (busy) throw new Database.SqliteError('a reader holds the log', 'SQLITE_BUSY');
  try {
    db.pragma('busy_timeout = 0');
    db.pragma('journal_mode = MEMORY');
  } catch (error) {
    if (!isBusy(error)) throw error;
  }
}
