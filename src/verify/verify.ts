/** Checks a finished map of any format, in memory that does not grow with it. */
import { statSync } from 'node:fs';
import type { Reporter } from '../events.js';
import { openTileset, type Tileset } from '../formats/tileset/open.js';
import { Pacer } from '../formats/tileset/pacer.js';
import { type StoredTile, type TileAddress, UnreadableTilesetError } from '../formats/tileset/tileset.js';
import { ByteWriter } from '../formats/varint.js';
import { boundsRect, WORLD_BOUNDS } from '../geo/grid.js';
import type { MergeJob } from '../merge/merge-job.js';
import { withPool } from '../threads/pool.js';
import type * as tasks from './examine-tiles.js';
import { metadataProblems } from './metadata-problems.js';
import { findMissingTiles } from './missing-tiles.js';
import { TileFaults } from './tile-faults.js';

/** The parts are the tilesets that the map was merged from. */
export interface VerifyOptions extends Partial<Pick<MergeJob, 'parts' | 'finishLayers'>> {
  readonly expectedTileCount?: number;
  readonly threads?: number;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

export interface VerifyReport {
  /** Sentences. Empty for a sound map. */
  problems: string[];
  tileCount: number;
  /** The keys are zooms. Those with no tiles are left out. */
  tilesPerZoom: Record<number, number>;
  largestTiles: (TileAddress & { sizeBytes: number })[];
  /** These are the sizes as stored, with a repeated tile counted each time. */
  sizesPerZoom: Record<number, { totalBytes: number; largestBytes: number }>;
  /** Each tile's stored size is shared out among its layers by their sizes before compression. */
  bytesPerLayer: Record<string, number>;
}

const LARGEST_TILES = 5;
const BATCH_BYTES = 2 ** 19;
/** They fit the least memory that sgpm runs in, and one thread cannot read for more. */
const MAX_THREADS = 4;
/** Threads pay only for a map that is this many times larger than an input which is worth them. */
const POOL_SHARE = 16;

/** Damage is reported as a problem, also when the map cannot be opened at all. */
export async function verifyTileset(path: string, options: VerifyOptions): Promise<VerifyReport> {
  const report: VerifyReport = {
    problems: [],
    tileCount: 0,
    tilesPerZoom: {},
    largestTiles: [],
    sizesPerZoom: {},
    bytesPerLayer: {},
  };
  const pacer = new Pacer(options.signal);
  let tileset: Tileset | undefined;
  try {
    tileset = await openTileset(path);
    report.problems.push(...tileset.checkStructure());
    await checkTiles(path, tileset, report, options);
    const { parts = [] } = options;
    if (parts.length > 0)
      report.problems.push(
        ...(await findMissingTiles({ ...options, parts, map: tileset, tileCount: report.tileCount, pacer })),
      );
  } catch (error) {
    if (!(error instanceof UnreadableTilesetError)) throw error;
    report.problems.push(error.message);
  } finally {
    tileset?.close();
  }
  return report;
}

async function checkTiles(path: string, tileset: Tileset, report: VerifyReport, options: VerifyOptions): Promise<void> {
  const { expectedTileCount, reporter } = options;
  const progress = reporter.task('verify', 'Checking tiles', expectedTileCount ?? 0, 'tiles');
  const faults = new TileFaults(tileset.metadata);
  function* batches(): Generator<Uint8Array> {
    let batch = new ByteWriter();
    for (const tile of tileset.groups?.() ?? tileset.tiles()) {
      const count = 'count' in tile ? Number(tile.count) : 1;
      countTile(report, tile, count);
      for (const number of [tile.z, tile.x, tile.y, count, tile.data.length]) batch.varint(number);
      batch.append(tile.data);
      if (batch.length < BATCH_BYTES) continue;
      yield batch.view;
      batch = new ByteWriter(2 * BATCH_BYTES);
    }
    yield batch.view;
  }
  const settings = {
    module: 'verify/examine-tiles.js',
    shared: boundsRect(tileset.metadata.bounds ?? WORLD_BOUNDS),
    threads: Math.min(MAX_THREADS, options.threads ?? 1),
    youngMb: 24,
    inputBytes: statSync(path).isFile() ? statSync(path).size / POOL_SHARE : Infinity,
    signal: options.signal,
  };
  await withPool<typeof tasks, void>(settings, async (pool) => {
    for await (const examined of pool.each('examineTiles', batches())) {
      faults.add(examined);
      progress.update(report.tileCount);
    }
  });
  progress.update(report.tileCount);
  progress.finish();

  const { problems, tileCount, tilesPerZoom } = report;
  problems.push(...faults.problems());
  // It is a guess, which is not needed where the slices can tell what should be there.
  if (!options.parts?.length) problems.push(...faults.emptyTopZooms());
  report.bytesPerLayer = faults.bytesPerLayer;
  if (tileCount === 0) problems.push('It holds no tiles.');
  if (expectedTileCount !== undefined && tileCount !== expectedTileCount) {
    problems.push(`It holds ${tileCount} tiles, but ${expectedTileCount} were written.`);
  }
  problems.push(
    ...metadataProblems(
      tileset.metadata,
      Object.keys(tilesPerZoom).map(Number),
      new Set(Object.keys(report.bytesPerLayer)),
    ),
  );
}

function countTile(report: VerifyReport, tile: StoredTile, count: number): void {
  report.tileCount += count;
  report.tilesPerZoom[tile.z] = (report.tilesPerZoom[tile.z] ?? 0) + count;
  const sizes = (report.sizesPerZoom[tile.z] ??= { totalBytes: 0, largestBytes: 0 });
  sizes.totalBytes += count * tile.data.length;
  sizes.largestBytes = Math.max(sizes.largestBytes, tile.data.length);
  noteSize(report.largestTiles, tile);
}

function noteSize(largest: VerifyReport['largestTiles'], { z, x, y, data }: StoredTile): void {
  if (largest.length === LARGEST_TILES && data.length <= largest.at(-1)!.sizeBytes) return;
  largest.push({ z, x, y, sizeBytes: data.length });
  largest.sort((a, b) => b.sizeBytes - a.sizeBytes).splice(LARGEST_TILES);
}
