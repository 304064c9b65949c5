import Database from 'better-sqlite3';

/**
 * Opens a database for bulk writing, with a transaction begun. It has a rollback journal, because a write-ahead log
 * would write every tile twice. With `shrinks`, a new file gives the space of deleted rows back at each commit.
 */
export function openWorkDatabase(path: string, shrinks: boolean): Database.Database {
  const db = new Database(path);
  try {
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
