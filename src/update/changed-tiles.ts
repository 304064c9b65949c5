/**
 * Collects the tiles that an update changes, before the map has them, so that no crash loses one. They are published
 * as an expiry list once the update is complete.
 */
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { publishFile } from '../formats/durable-file.js';
import { withFile, writeAll } from '../formats/file-bytes.js';
import { unpackTile } from '../formats/mvt/compression.js';
import { tileAddress, tileId } from '../formats/pmtiles/tile-id.js';
import type { TilesetFormat } from '../formats/tileset/format.js';
import { Pacer } from '../formats/tileset/pacer.js';
import { type StoredTile, type TileAddress, tileName, type TileReader } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import type { Session } from '../workdir/session.js';

/** A tile is undefined where a map lacks it. */
export type TilePair = readonly [address: TileAddress, before: Buffer | undefined, after: Buffer | undefined];

const READ_IDS = 10_000;

function databasePath({ folders }: Session): string {
  return path.join(folders.state, 'changed-tiles.sqlite');
}

function open(session: Session): Database.Database {
  return new Database(databasePath(session)).exec(
    'PRAGMA cache_size = -8192; CREATE TABLE IF NOT EXISTS changed (id INTEGER PRIMARY KEY)',
  );
}

/** Tiles that differ only in their compression are the same. A damaged one is the same as no other. */
function isSameTile(before?: Buffer, after?: Buffer): boolean {
  if (!before || !after) return before === after;
  try {
    return before.equals(after) || unpackTile(before).equals(unpackTile(after));
  } catch (error) {
    if (error instanceof MalformedError) return false;
    throw error;
  }
}

/** Notes the tiles that differ. Returns how many more tiles, and bytes of tiles, there are afterwards. */
export async function noteChangedTiles(
  session: Session,
  pairs: Iterable<TilePair>,
  total: number,
): Promise<{ tileCount: number; sizeBytes: number }> {
  const [db, pacer] = [open(session), new Pacer(session.signal)];
  const progress = session.reporter.task('merge', 'Comparing with the old map', total, 'tiles');
  try {
    const insert = db.exec('BEGIN').prepare('INSERT OR IGNORE INTO changed VALUES (?)');
    let [done, tileCount, sizeBytes] = [0, 0, 0];
    for (const [{ z, x, y }, before, after] of pairs) {
      if (!isSameTile(before, after)) {
        insert.run(tileId(z, x, y));
        tileCount += +!!after - +!!before;
        sizeBytes += (after?.length ?? 0) - (before?.length ?? 0);
      }
      if (++done % 64 > 0 || !pacer.isDue) continue;
      progress.update(Math.min(done, total));
      await pacer.pause();
    }
    db.exec('COMMIT');
    progress.update(total);
    progress.finish();
    return { tileCount, sizeBytes };
  } finally {
    db.close();
  }
}

/** Goes through two maps of one format side by side. */
export function* pairTiles(
  { orderOf }: TilesetFormat,
  before: TileReader | undefined,
  after: TileReader,
): Generator<TilePair> {
  const olds: Iterator<StoredTile, undefined> = (before?.tiles() ?? [])[Symbol.iterator]();
  try {
    let old = olds.next().value;
    for (const tile of after.tiles()) {
      const order = orderOf(tile);
      for (; old && orderOf(old) < order; old = olds.next().value) yield [old, old.data, undefined];
      const isBoth = old && orderOf(old) === order;
      yield [tile, isBoth ? old!.data : undefined, tile.data];
      if (isBoth) old = olds.next().value;
    }
    for (; old; old = olds.next().value) yield [old, old.data, undefined];
  } finally {
    olds.return?.();
  }
}

/** Yields the tiles that have been noted, in the order of their PMTiles IDs. */
export function* changedTiles(session: Session): Generator<TileAddress> {
  if (!existsSync(databasePath(session))) return;
  const db = open(session);
  try {
    const select = db.prepare<[number], number>(`SELECT id FROM changed WHERE id > ? ORDER BY id LIMIT ${READ_IDS}`);
    for (let ids = select.pluck().all(-1); ids.length > 0; ids = select.all(ids.at(-1)!)) yield* ids.map(tileAddress);
  } finally {
    db.close();
  }
}

/** Writes a `z/x/y` line for each tile into a new file, and then forgets them. */
export function publishChangedTiles(
  session: Session,
  evenIfNone: boolean,
): { changedTiles: number; changedTilesPath?: string } {
  if (!evenIfNone && !existsSync(databasePath(session))) return { changedTiles: 0 };
  const name = `${new Date().toISOString().replace(/[-:]/g, '')}.txt`;
  const file = path.join(session.folders.root, 'changed-tiles', name);
  const draft = path.join(session.folders.scratch, name);
  let [count, text] = [0, ''];
  withFile(draft, 'w', (fd) => {
    for (const tile of changedTiles(session)) {
      text += `${tileName(tile)}\n`;
      if (++count % READ_IDS > 0) continue;
      writeAll(fd, Buffer.from(text));
      text = '';
    }
    writeAll(fd, Buffer.from(text));
  });
  mkdirSync(path.dirname(file), { recursive: true });
  publishFile(draft, file);
  rmSync(databasePath(session), { force: true });
  return { changedTiles: count, changedTilesPath: file };
}
