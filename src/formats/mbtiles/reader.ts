import { existsSync } from 'node:fs';
import Database from 'better-sqlite3';
import { errorMessage, explainError } from '../../errors.js';
import type { Rect } from '../../geo/grid.js';
import { parseMetadata, type TilesetMetadata } from '../tileset/metadata.js';
import {
  flipRow,
  isTileAddress,
  type StoredTile,
  type TileGroup,
  type TileReader,
  type TileRun,
  UnreadableTilesetError,
} from '../tileset/tileset.js';

type Row = [z: number, x: number, tmsRow: number, data: unknown];

const NO_BYTES = Buffer.alloc(0);
const TILES = 'SELECT zoom_level, tile_column, tile_row, tile_data FROM tiles';
const REPEATS = `SELECT zoom_level, tile_column, last_tms_row, tile_data
  FROM repeat_runs LEFT JOIN repeat_tiles USING (id)`;
const REPEAT_COLUMNS = `SELECT zoom_level, tile_column, group_concat(printf('[%d,%d,%d]', first_tms_row, last_tms_row, id))
  FROM repeat_runs GROUP BY 1, 2`;
const SHALLOW_COLUMNS = 'SELECT zoom_level, tile_column, count(*) FROM tiles_shallow GROUP BY 1, 2';
const IN_COLUMN = 'FROM tiles_shallow WHERE zoom_level = ? AND tile_column = ? AND tile_data_id';
const SHALLOW_ROWS = `SELECT json_group_array(tile_row), json_group_array(tile_data_id) ${IN_COLUMN} IS NOT ?`;
const SHALLOW_ROW = `SELECT tile_row ${IN_COLUMN} IS ? LIMIT 1`;
const MAX_HELD_BYTES = 1024;
const MAX_HELD_CONTENTS = 4096;

/** Reads any schema that has a `tiles` table or view, and a slice's repeats with it. */
export class MbtilesReader implements TileReader {
  readonly format = 'mbtiles';
  readonly metadata: TilesetMetadata;
  readonly #db: Database.Database;
  readonly #tile: Database.Statement<number[]>;
  readonly #isShallow: boolean;
  readonly #repeat?: Database.Statement<number[], Row>;

  constructor(readonly path: string) {
    let db: Database.Database | undefined;
    try {
      if (!existsSync(path)) throw new Error('it does not exist');
      this.#db = db = new Database(path, { readonly: true });
      db.pragma('cache_size = -2048');
      const tables = db.prepare<[], string>('SELECT lower(name) FROM sqlite_master').pluck().all();
      this.#isShallow = ['tiles_shallow', 'tiles_data'].every((name) => tables.includes(name));
      const rows = tables.includes('metadata')
        ? db.prepare<[], [string, string]>('SELECT name, CAST(value AS TEXT) FROM metadata').raw().all()
        : [];
      this.metadata = parseMetadata(Object.fromEntries(rows));
      const column = 'WHERE zoom_level = ? AND tile_column = ?';
      this.#tile = db.prepare<number[]>(`SELECT tile_data FROM tiles ${column} AND tile_row = ?`).pluck();
      if (tables.includes('repeat_runs')) {
        const sql = `${REPEATS} ${column} AND first_tms_row <= ? ORDER BY first_tms_row DESC LIMIT 1`;
        this.#repeat = db.prepare<number[], Row>(sql).raw();
      }
    } catch (error) {
      db?.close();
      throw this.#explain(error);
    }
  }

  /** Counts the tiles of a zoom that lie in one range, and lists the others in a wider one. It reads no tile. */
  survey(z: number, inner: Rect, outer: Rect): { inside: number; others: { x: number; y: number }[] } {
    const within = ({ x0, y0, x1, y1 }: Rect): number[] => [x0, x1 - 1, flipRow(z, y1 - 1), flipRow(z, y0)];
    const range = '(tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ?)';
    const repeats = this.#repeat
      ? 'SELECT total(last_tms_row - first_tms_row + 1) FROM repeat_runs WHERE zoom_level = @z'
      : '0';
    try {
      const count = `SELECT count(*) + (${repeats}) FROM tiles WHERE zoom_level = @z AND ${range}`;
      const list = `SELECT tile_column, tile_row FROM tiles WHERE zoom_level = @z AND ${range} AND NOT ${range}`;
      const rows = this.#db.prepare<unknown[], number[]>(list).raw().all(within(outer), within(inner), { z });
      const inside = this.#db.prepare<unknown[], number>(count).pluck().get(within(inner), { z })!;
      return { inside, others: rows.map(([x, tmsRow]) => ({ x, y: flipRow(z, tmsRow) })) };
    } catch (error) {
      throw this.#explain(error);
    }
  }

  readTile(z: number, x: number, y: number): Buffer | undefined {
    try {
      const tmsRow = flipRow(z, y);
      const data = this.#tile.get(z, x, tmsRow);
      if (data !== undefined) return asBytes(data);
      const run = this.#repeat?.get(z, x, tmsRow);
      return run && run[2] >= tmsRow ? asBytes(run[3]) : undefined;
    } catch (error) {
      throw this.#explain(error);
    }
  }

  *tiles(): Generator<StoredTile> {
    yield* this.#isShallow ? this.#shallowTiles(false) : this.#runs(TILES);
    for (const { z, x, y, count, data } of this.repeats()) {
      for (let step = 0; step < count; step++) yield { z, x, y: y + step, data };
    }
  }

  *groups(): Generator<TileGroup> {
    yield* this.#isShallow ? this.#shallowTiles(true) : this.#runs(TILES);
    yield* this.repeats();
  }

  /**
   * Most of a planet's tiles repeat a few contents, which are read once and not for each row. With `groups`, the
   * commonest content of one column is only counted in the next.
   */
  *#shallowTiles(groups: boolean): Generator<TileGroup> {
    try {
      const readContent = this.#db.prepare<[number]>('SELECT tile_data FROM tiles_data WHERE tile_data_id = ?').pluck();
      const readRows = this.#db.prepare<unknown[], [string, string]>(SHALLOW_ROWS).raw();
      const findRow = this.#db.prepare<unknown[], number>(SHALLOW_ROW).pluck();
      const contents = new Map<number, Buffer>();
      let commonId: number | null = null;
      for (const [z, x, total] of this.#db.prepare<[], number[]>(SHALLOW_COLUMNS).raw().iterate()) {
        const [tmsRows, ids]: number[][] = readRows.get(z, x, commonId)!.map((list) => JSON.parse(list) as number[]);
        const common = total - ids.length;
        if (common > 0) [tmsRows[ids.length], ids[ids.length]] = [findRow.get(z, x, commonId)!, commonId!];
        if (contents.size > MAX_HELD_CONTENTS) contents.clear();
        for (let at = 0; at < ids.length; at++) {
          let data = contents.get(ids[at]);
          if (!data) {
            const content = readContent.get(ids[at]);
            if (content === undefined) continue;
            if ((data = asBytes(content)).length <= MAX_HELD_BYTES) contents.set(ids[at], data);
          }
          const tile = checkedRun(z, x, tmsRows[at], 1, data);
          yield common > 0 && at === ids.length - 1 ? { ...tile, count: common } : tile;
        }
        if (groups && 2 * common < total) commonId = ids.toSorted((a, b) => a - b)[ids.length >> 1];
      }
    } catch (error) {
      throw this.#explain(error);
    }
  }

  /** The rows of `tiles` by zoom, column and TMS row, from one column on. */
  rowsFrom(z: number, x: number): Iterable<TileRun> {
    // From the start there is no condition, so that a row with an impossible address is met and reported.
    if (z === 0 && x === 0) return this.#runs(`${TILES} ORDER BY 1, 2, 3`);
    return this.#runs(`${TILES} WHERE (zoom_level, tile_column) >= (?, ?) ORDER BY 1, 2, 3`, z, x);
  }

  /** A row for each run would cost more than putting its tiles does, so they come a column at a time. */
  *repeats(): Generator<TileRun> {
    if (!this.#repeat) return;
    try {
      const readContent = this.#db.prepare<[number]>('SELECT tile_data FROM repeat_tiles WHERE id = ?').pluck();
      const contents = new Map<number, Buffer>();
      for (const [z, x, list] of this.#db.prepare<[], [number, number, string]>(REPEAT_COLUMNS).raw().iterate()) {
        if (contents.size > MAX_HELD_CONTENTS) contents.clear();
        for (const [firstTmsRow, lastTmsRow, id] of JSON.parse(`[${list}]`) as number[][]) {
          if (!contents.has(id)) contents.set(id, asBytes(readContent.get(id) ?? missingContent()));
          yield checkedRun(z, x, lastTmsRow, lastTmsRow - firstTmsRow + 1, contents.get(id)!);
        }
      }
    } catch (error) {
      throw this.#explain(error);
    }
  }

  /** For each zoom that has tiles, the half-open XYZ range around them. */
  ranges(): Map<number, Rect> {
    const repeats = `UNION ALL SELECT zoom_level, tile_column, first_tms_row FROM repeat_runs
      UNION ALL SELECT zoom_level, tile_column, last_tms_row FROM repeat_runs`;
    const sql = `SELECT z, min(x), max(x), min(row), max(row)
      FROM (SELECT zoom_level AS z, tile_column AS x, tile_row AS row FROM tiles ${this.#repeat ? repeats : ''})
      GROUP BY z`;
    try {
      const rows = this.#db.prepare<[], number[]>(sql).raw().all();
      return new Map(
        rows.map(([z, x0, x1, south, north]) => [
          z,
          { x0, x1: x1 + 1, y0: flipRow(z, north), y1: flipRow(z, south) + 1 },
        ]),
      );
    } catch (error) {
      throw this.#explain(error);
    }
  }

  countTiles(): number {
    const repeats = this.#repeat ? '+ (SELECT total(last_tms_row - first_tms_row + 1) FROM repeat_runs)' : '';
    try {
      return this.#db.prepare<[], number>(`SELECT (SELECT count(*) FROM tiles) ${repeats}`).pluck().get()!;
    } catch (error) {
      throw this.#explain(error);
    }
  }

  checkStructure(): string[] {
    try {
      // A planet has hundreds of millions of addresses, and reading the tiles goes through each of their pages.
      const checked = this.#isShallow ? ['tiles_data', 'sqlite_schema'] : ['5'];
      const lines = checked.flatMap((what) =>
        this.#db.prepare<[], string>(`PRAGMA integrity_check(${what})`).pluck().all(),
      );
      return lines
        .filter((line) => line !== 'ok')
        .slice(0, 5)
        .map((line) => `SQLite finds damage: ${line.replaceAll('\n', ' ')}`);
    } catch (error) {
      return [`SQLite finds damage: ${errorMessage(error)}`];
    }
  }

  close(): void {
    this.#db.close();
  }

  *#runs(sql: string, ...values: number[]): Generator<TileRun> {
    try {
      const statement = this.#db.prepare<number[], Row>(sql).raw();
      for (const row of statement.iterate(...values)) yield checkedRun(row[0], row[1], row[2], 1, asBytes(row[3]));
    } catch (error) {
      throw this.#explain(error);
    }
  }

  #explain(error: unknown): Error {
    return explainError(error) ?? new UnreadableTilesetError(this.path, error);
  }
}

function checkedRun(z: number, x: number, lastTmsRow: number, count: number, data: Buffer): TileRun {
  if (!isTileAddress(z, x, lastTmsRow) || count < 1 || count > lastTmsRow + 1) {
    throw new Error(`it has a tile at zoom ${z}, column ${x}, row ${lastTmsRow}, where none can be`);
  }
  return { z, x, y: flipRow(z, lastTmsRow), count, data };
}

function missingContent(): never {
  throw new Error('a run of repeated tiles has no content');
}

function asBytes(data: unknown): Buffer {
  if (Buffer.isBuffer(data)) return data;
  if (data === null || data === '') return NO_BYTES;
  throw new Error('a tile holds text or a number instead of bytes');
}
