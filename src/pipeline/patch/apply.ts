/** Puts redrawn tiles into the map. Only those that differ are written, and they are noted before that. */
import { statSync } from 'node:fs';
import path from 'node:path';
import { fingerprint } from '../../formats/checksum.js';
import { FORMATS } from '../../formats/output-formats.js';
import type { TileChange } from '../../formats/tileset/format.js';
import type { TilesetMetadata } from '../../formats/tileset/metadata.js';
import { openTileset, type Tileset, withTileset } from '../../formats/tileset/open.js';
import { Pacer } from '../../formats/tileset/pacer.js';
import type { TileSet } from '../../geo/tile-set.js';
import { gather, NOTHING_GATHERED } from '../../merge/merged-metadata.js';
import { draftPathOf } from '../../merge/destination.js';
import { changedTiles, noteChangedTiles, type TilePair } from '../../update/changed-tiles.js';
import { bytesAt, diskNeeds, requireDisk } from '../../workdir/disk-space.js';
import type { OutputRecord } from '../../workdir/records.js';
import type { Session } from '../../workdir/session.js';
import { outputIdentity } from '../merge.js';

export interface Patching {
  /** It is the map's record as the patch will leave it, but for its counts and its identity. */
  readonly map: OutputRecord;
  readonly tiles: TileSet;
  /** This tileset has those of the tiles that show anything. */
  readonly drawnPath?: string;
  readonly folder: string;
  /** It is called just before the map is touched. */
  onBegin(): void;
}

/** Returns the map's new record. */
export async function applyPatch(session: Session, patching: Patching): Promise<OutputRecord> {
  const { config, reporter, signal } = session;
  const { map, tiles, drawnPath, folder } = patching;
  const [format, total] = [FORMATS[map.format], tiles.size];
  const drawn = drawnPath ? await openTileset(drawnPath) : undefined;
  try {
    const { growth, metadata } = await withTileset(map.path, async (old) => ({
      growth: await noteChangedTiles(session, pairsOf(tiles, old, drawn), total),
      metadata: { ...unitedMetadata(old.metadata, drawn?.metadata), data_dates: map.dataDates },
    }));
    const draftPath = draftPathOf(config.outDir, fingerprint('patch', path.basename(map.path)));
    const neededBytes = format.unstagingLabel ? map.sizeBytes : drawnPath ? statSync(drawnPath).size : 0;
    requireDisk(session, diskNeeds([[[config.outDir, neededBytes]]], [[config.outDir, bytesAt(draftPath)]]));

    patching.onBegin();
    const progress = reporter.task('merge', 'Patching the map', total, 'tiles');
    const changes = function* (): Generator<TileChange> {
      let done = 0;
      for (const tile of changedTiles(session)) {
        if (!tiles.has(tile.z, tile.x, tile.y)) continue;
        yield { ...tile, data: drawn?.readTile(tile.z, tile.x, tile.y) };
        progress.update(++done);
      }
    };
    await format.patch(map.path, {
      path: draftPath,
      stagePath: path.join(folder, 'patch.stage'),
      compression: config.dirCompression,
      changes: changes(),
      metadata,
      pacer: new Pacer(signal),
    });
    progress.update(total);
    progress.finish();

    // An earlier try has changed some of the tiles.
    const tileCount = map.isBeingPatched
      ? await withTileset(map.path, async (patched) => patched.countTiles())
      : map.tileCount + growth.tileCount;
    const sizeBytes = format.ending ? statSync(map.path).size : map.sizeBytes + growth.sizeBytes;
    return { ...map, tileCount, sizeBytes, identity: outputIdentity(map)!, isBeingPatched: undefined };
  } finally {
    drawn?.close();
  }
}

function* pairsOf(tiles: TileSet, old: Tileset, drawn: Tileset | undefined): Generator<TilePair> {
  for (const [z, { x0: x, y0, y1 }] of tiles.ranges())
    for (let y = y0; y < y1; y++) yield [{ z, x, y }, old.readTile(z, x, y), drawn?.readTile(z, x, y)];
}

/** The new tiles may have new fields, or be the first of their zoom. */
function unitedMetadata(old: TilesetMetadata, drawn: TilesetMetadata = old): TilesetMetadata {
  const { vector_layers, minzoom, maxzoom } = [old, drawn].reduce(gather, NOTHING_GATHERED);
  return { vector_layers, minzoom, maxzoom };
}
