/** Tiles wait on a stage until all are there, and then move to the archive in the order of their IDs. */
import { writeFileSync } from 'node:fs';
import type Database from 'better-sqlite3';
import type { TilesetMetadata } from '../tileset/metadata.js';
import type { Pacer } from '../tileset/pacer.js';
import type { TileRun } from '../tileset/tileset.js';
import { commitWork, openWorkDatabase } from '../tileset/work-database.js';
import type { TileWriter } from '../tileset/writer.js';
import { Archive } from './archive.js';
import { Stage } from './stage.js';

const STAGE_PAGE_BYTES = 2 ** 14;

export class PmtilesWriter implements TileWriter {
  readonly #db: Database.Database;
  readonly #stage: Stage;
  readonly #archive: Archive;

  /** With `lowDisk` the stage shrinks as the archive grows. */
  constructor(draftPath: string, stagePath: string, lowDisk: boolean) {
    const db = (this.#db = openWorkDatabase(stagePath, { pageBytes: STAGE_PAGE_BYTES }));
    try {
      this.#archive = new Archive(db, draftPath);
      this.#stage = new Stage(db, `${stagePath}-tiles`, lowDisk, (contentId) => this.#archive.share(contentId));
      writeFileSync(draftPath, '', { flag: 'a' });
    } catch (error) {
      db.close();
      throw error;
    }
  }

  put(run: TileRun): void {
    this.#stage.add(run);
  }

  commit(): void {
    this.#stage.sync();
    commitWork(this.#db);
  }

  finish(metadata: TilesetMetadata, pacer: Pacer, onProgress: (tilesDone: number) => void): Promise<number> {
    this.commit();
    return this.#archive.write(this.#stage, metadata, pacer, onProgress);
  }

  close(): void {
    this.#db.close();
  }
}
