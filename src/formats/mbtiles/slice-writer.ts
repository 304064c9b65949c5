/** Writes a slice's tileset, in a scratch folder where a crash may spoil it. */
import { rmSync } from 'node:fs';
import Database from 'better-sqlite3';
import { holdsTile, type Rect, tilesInside, tilesTouching } from '../../geo/grid.js';
import { ContentCache } from '../tileset/content-cache.js';
import { metadataRows, type TilesetMetadata } from '../tileset/metadata.js';
import { flipRow } from '../tileset/tileset.js';
import { REPEATS_SCHEMA } from './repeats.js';

const TILES_SCHEMA = (database: string): string => `
  PRAGMA ${database}.journal_mode = OFF; PRAGMA ${database}.synchronous = OFF; PRAGMA ${database}.cache_size = -4096;
  CREATE TABLE ${database}.tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB);
  CREATE UNIQUE INDEX ${database}.tile_index ON tiles (zoom_level, tile_column, tile_row);`;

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
    private readonly path: string,
    private readonly rect: Rect,
  ) {
    const db = (this.#db = new Database(path));
    db.unsafeMode(); // It allows a database with no journal.
    db.prepare('ATTACH ? AS drawn').run(`${path}.drawn`);
    db.exec(`${TILES_SCHEMA('main')} ${TILES_SCHEMA('drawn')} ${REPEATS_SCHEMA};
      CREATE TABLE metadata (name TEXT, value TEXT, UNIQUE (name)); BEGIN`);
    this.#insert = {
      tile: db.prepare('INSERT INTO drawn.tiles VALUES (?, ?, ?, ?)'),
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

  /** The tiles are stored in the order of their index, so that the merge reads the file from end to end. */
  finish(metadata: TilesetMetadata): void {
    this.#zooms.forEach(({ firstColumn, runs }, zoom) => {
      for (let column = 0; column < runs.length / RUN_FIELDS; column++) this.#endRun(zoom, firstColumn + column);
    });
    const insert = this.#db.prepare('REPLACE INTO metadata VALUES (?, ?)');
    for (const row of Object.entries(metadataRows(metadata))) insert.run(row);
    this.#db.exec('INSERT INTO main.tiles SELECT * FROM drawn.tiles ORDER BY 1, 2, 3; COMMIT');
  }

  close(): void {
    this.#db.close();
    rmSync(`${this.path}.drawn`, { force: true });
  }
}
