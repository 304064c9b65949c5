/**
 * Writes a slice's tileset, in a scratch folder where a crash may spoil it. The tiles stay in the order in which they are
 * drawn. Sorting them would read the file at random while the lanes leave no page cache, and the merge has room for it.
 */
import Database from 'better-sqlite3';
import { holdsTile, type Rect, tilesInside, tilesTouching } from '../../geo/grid.js';
import { ContentCache } from '../tileset/content-cache.js';
import { metadataRows, type TilesetMetadata } from '../tileset/metadata.js';
import { flipRow } from '../tileset/tileset.js';
import { REPEATS_SCHEMA } from './repeats.js';

const SCHEMA = `
  PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -4096;
  CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB);
  CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);
  CREATE TABLE metadata (name TEXT, value TEXT, UNIQUE (name));
  ${REPEATS_SCHEMA}`;

/** The run that each column of a zoom has open, as its first row, its end and its content. */
const RUN_FIELDS = 3;

/** Within a column, tiles have to come from north to south. One that comes again inside the slice becomes a repeat. */
export class SliceTilesetWriter {
  readonly #db: Database.Database;
  readonly #insert: Record<'tile' | 'content' | 'run', Database.Statement>;
  readonly #contents = new ContentCache<{ isKnown: boolean; id: number }>();
  readonly #zooms: { inside: Rect; firstColumn: number; runs: Int32Array }[] = [];
  #contentCount = 0;

  constructor(
    path: string,
    private readonly rect: Rect,
  ) {
    const db = (this.#db = new Database(path));
    db.unsafeMode(); // It allows a database with no journal.
    db.exec(`${SCHEMA}; BEGIN`);
    this.#insert = {
      tile: db.prepare('INSERT INTO tiles VALUES (?, ?, ?, ?)'),
      content: db.prepare('INSERT INTO repeat_tiles VALUES (?, ?)'),
      run: db.prepare('INSERT INTO repeat_runs VALUES (?, ?, ?, ?, ?)'),
    };
  }

  /** Gives all of some tiles one content. More than one have to lie inside the slice. */
  put(zoom: number, { x0, y0, x1, y1 }: Rect, data: Buffer): void {
    const { inside, firstColumn, runs } = (this.#zooms[zoom] ??= this.#startZoom(zoom));
    const content = this.#contents.get(data, () => ({ isKnown: false, id: 0 }));
    const isRepeat = holdsTile(inside, x0, y0) && (content.isKnown || x1 - x0 + y1 - y0 > 2);
    content.isKnown = true;
    if (!isRepeat) return void this.#insert.tile.run(zoom, x0, flipRow(zoom, y0), data);
    if (content.id === 0) this.#insert.content.run((content.id = ++this.#contentCount), data);
    for (let x = x0, at = RUN_FIELDS * (x0 - firstColumn); x < x1; x++, at += RUN_FIELDS) {
      if (runs[at + 1] !== y0 || runs[at + 2] !== content.id) {
        this.#endRun(zoom, x);
        runs[at] = y0;
        runs[at + 2] = content.id;
      }
      runs[at + 1] = y1;
    }
  }

  #startZoom(zoom: number): { inside: Rect; firstColumn: number; runs: Int32Array } {
    const { x0, x1 } = tilesTouching(this.rect, zoom);
    return { inside: tilesInside(this.rect, zoom), firstColumn: x0, runs: new Int32Array(RUN_FIELDS * (x1 - x0)) };
  }

  #endRun(zoom: number, x: number): void {
    const { firstColumn, runs } = this.#zooms[zoom];
    const at = RUN_FIELDS * (x - firstColumn);
    if (runs[at + 2] > 0)
      this.#insert.run.run(zoom, x, flipRow(zoom, runs[at + 1] - 1), flipRow(zoom, runs[at]), runs[at + 2]);
  }

  finish(metadata: TilesetMetadata): void {
    this.#zooms.forEach(({ firstColumn, runs }, zoom) => {
      for (let column = 0; column < runs.length / RUN_FIELDS; column++) this.#endRun(zoom, firstColumn + column);
    });
    const insert = this.#db.prepare('REPLACE INTO metadata VALUES (?, ?)');
    for (const row of Object.entries(metadataRows(metadata))) insert.run(row);
    this.#db.exec('COMMIT');
  }

  close(): void {
    this.#db.close();
  }
}
