/** Lists the tiles of an open-ocean slice that were not drawn as repeats of those that were. */
import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import Database from 'better-sqlite3';
import { REPEATS_SCHEMA } from '../../formats/mbtiles/repeats.js';
import { type Rect, tilesInside, tilesTouching } from '../../geo/grid.js';
import { type BlockMap, BUSY, type Samples } from './block-map.js';

export interface RepeatJob {
  /** The drawn blocks. It becomes the slice's tileset. */
  readonly highPath: string;
  readonly map: BlockMap;
  readonly samples: Samples;
  readonly rect: Rect;
  readonly maxZoom: number;
  readonly signal?: AbortSignal;
}

const NO_TILE = 0;

export async function addRepeats(job: RepeatJob): Promise<void> {
  const { map, maxZoom } = job;
  const db = new Database(job.highPath);
  try {
    db.pragma('synchronous = OFF');
    db.pragma('cache_size = -8192');
    db.function('is_busy', (zoom, x, tmsRow) =>
      Number(map.kinds[map.blockOf(zoom, x, 2 ** zoom - 1 - tmsRow)] === BUSY),
    );
    db.exec(`BEGIN; ${REPEATS_SCHEMA}`);
    const contents = new Contents(db);
    for (let zoom = map.zoom; zoom <= maxZoom; zoom++) await writeRepeats(db, job, zoom, contents);
    db.exec('COMMIT');
  } finally {
    db.close();
  }
}

/** Copies sample tiles to `repeat_tiles`, equal ones once. */
class Contents {
  readonly #ids = new Map<string, number>();
  readonly #read: Database.Statement<number[], Buffer>;
  readonly #insert: Database.Statement;

  constructor(db: Database.Database) {
    const sql = 'SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?';
    this.#read = db.prepare<number[], Buffer>(sql).pluck();
    this.#insert = db.prepare('INSERT INTO repeat_tiles VALUES (?, ?)');
  }

  idOf(zoom: number, x: number, y: number): number {
    const data = this.#read.get(zoom, x, 2 ** zoom - 1 - y);
    if (!data) return NO_TILE;
    const key = data.toString('latin1');
    if (!this.#ids.has(key)) this.#insert.run(this.#ids.set(key, this.#ids.size + 1).size, data);
    return this.#ids.get(key)!;
  }
}

async function writeRepeats(
  db: Database.Database,
  { map, samples, rect, signal }: RepeatJob,
  zoom: number,
  contents: Contents,
): Promise<void> {
  const addRun = db.prepare('INSERT INTO repeat_runs VALUES (?, ?, ?, ?, ?)');
  const repeatColumn = db.prepare(`INSERT INTO repeat_runs
    SELECT zoom_level, tile_column + 1, first_tms_row, last_tms_row, id FROM repeat_runs
    WHERE zoom_level = ? AND tile_column = ?`);
  const addTile = db.prepare('INSERT INTO tiles SELECT ?, ?, ?, tile_data FROM repeat_tiles WHERE id = ?');
  const [inside, touching, { range }] = [tilesInside(rect, zoom), tilesTouching(rect, zoom), map];
  const [side, width, lastRow] = [2 ** (zoom - map.zoom), range.x1 - range.x0, 2 ** zoom - 1];

  /** For each kind of block, the content of its tiles, column by column. */
  const kindTiles = new Map<number, number[]>();
  for (const [kind, block] of samples.blocks) {
    const [x0, y0] = [(range.x0 + (block % width)) * side, (range.y0 + Math.floor(block / width)) * side];
    kindTiles.set(
      kind,
      Array.from({ length: side * side }, (_, at) => contents.idOf(zoom, x0 + Math.floor(at / side), y0 + (at % side))),
    );
  }
  // The samples become runs too, so that the merge can append whole columns in order.
  db.prepare('DELETE FROM tiles WHERE zoom_level = ? AND NOT is_busy(zoom_level, tile_column, tile_row)').run(zoom);

  const [top, bottom] = [Math.max(touching.y0, range.y0 * side), Math.min(touching.y1, range.y1 * side)];
  // The content of each tile of a column, from north to south, and the same for the column before.
  let [ids, before] = [new Int32Array(range.y1 * side), new Int32Array(range.y1 * side)];
  for (let blockX = range.x0; blockX < range.x1; blockX++) {
    const blocks = Array.from({ length: range.y1 - range.y0 }, (_, row) =>
      kindTiles.get(map.kinds[map.indexOf(blockX, range.y0 + row)]),
    );
    for (let x = Math.max(touching.x0, blockX * side); x < Math.min(touching.x1, (blockX + 1) * side); x++) {
      [ids, before] = [before, ids];
      fillColumn(ids.subarray(range.y0 * side), blocks, side, x % side);
      const isInside = x >= inside.x0 && x < inside.x1;
      for (let y = top; y < bottom; y++) {
        if (isInside && y >= inside.y0) y = Math.max(y, inside.y1);
        if (y >= bottom || ids[y] === NO_TILE) continue;
        addTile.run(zoom, x, lastRow - y, ids[y]); // It spans slices, so the merge composes it.
        ids[y] = NO_TILE;
      }
      if (isDeepStrictEqual(ids.subarray(top, bottom), before.subarray(top, bottom))) repeatColumn.run(zoom, x - 1);
      else
        forEachRun(ids, top, bottom, (north, south) =>
          addRun.run(zoom, x, lastRow - south, lastRow - north, ids[north]),
        );
    }
    if (blockX % 32 === 0) await setImmediate(undefined, { signal });
  }
}

function fillColumn(ids: Int32Array, blocks: readonly (number[] | undefined)[], side: number, column: number): void {
  for (let block = 0, y = 0; block < blocks.length; block++) {
    const tiles = blocks[block];
    for (let row = 0; row < side; row++) ids[y++] = tiles ? tiles[column * side + row] : NO_TILE;
  }
}

/** From south to north, as TMS rows count. Both ends are part of a run. */
function forEachRun(ids: Int32Array, top: number, bottom: number, visit: (north: number, south: number) => void): void {
  for (let north = bottom - 1, south = north; north >= top; north--) {
    if (north > top && ids[north - 1] === ids[north]) continue;
    if (ids[north] !== NO_TILE) visit(north, south);
    south = north - 1;
  }
}
