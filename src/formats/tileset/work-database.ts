import Database from 'better-sqlite3';

/** These apply to a new file. */
interface Layout {
  /** It gives the space of deleted rows back at each commit. */
  readonly shrinks?: boolean;
  /** Larger pages take fewer reads where rows are not read in the order in which they were written. */
  readonly pageBytes?: number;
}

/**
 * Opens a database for bulk writing, with a transaction begun. It has a rollback journal, because a write-ahead log
 * would write every tile twice.
 */
export function openWorkDatabase(path: string, { shrinks, pageBytes }: Layout = {}): Database.Database {
  const db = new Database(path);
  try {
    if (pageBytes) db.pragma(`page_size = ${pageBytes}`);
    if (shrinks) db.pragma('auto_vacuum = FULL');
    db.pragma('cache_size = -8192');
    db.pragma('temp_store = MEMORY');
    db.exec('BEGIN');
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

export function commitWork(db: Database.Database): void {
  db.exec('COMMIT; BEGIN');
}
