/** Checks a finished map of any format, in memory that does not grow with it. */
import { errorMessage } from '../errors.js';
import type { Reporter } from '../events.js';
import { MbtilesReader } from '../formats/mbtiles/reader.js';
import { unpackTile } from '../formats/mvt/compression.js';
import { hasFeatures } from '../formats/mvt/decode.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import { openTileset, type Tileset } from '../formats/tileset/open.js';
import { Pacer } from '../formats/tileset/pacer.js';
import { type StoredTile, type TileAddress, tileName, UnreadableTilesetError } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { ComposedTile } from '../merge/compose/composed-tile.js';
import type { MergePart } from '../merge/merge-job.js';
import { type Router, sliceRouter } from '../merge/routes.js';
import { Examples } from './examples.js';
import { metadataProblems } from './metadata-problems.js';
import { TileFaults } from './tile-faults.js';

export interface VerifyOptions {
  /** Tilesets that the map was merged from. None of their tiles may be missing. */
  readonly parts?: readonly MergePart[];
  readonly expectedTileCount?: number;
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
    await checkTiles(tileset, report, options, pacer);
    await checkParts(tileset, report, options, pacer);
  } catch (error) {
    if (!(error instanceof UnreadableTilesetError)) throw error;
    report.problems.push(error.message);
  } finally {
    tileset?.close();
  }
  return report;
}

async function checkTiles(tileset: Tileset, report: VerifyReport, options: VerifyOptions, pacer: Pacer): Promise<void> {
  const { expectedTileCount, reporter } = options;
  const progress = reporter.task('verify', 'Checking tiles', expectedTileCount ?? 0, 'tiles');
  const faults = new TileFaults(tileset.metadata);
  for (const tile of tileset.tiles()) {
    report.tileCount++;
    report.tilesPerZoom[tile.z] = (report.tilesPerZoom[tile.z] ?? 0) + 1;
    const sizes = (report.sizesPerZoom[tile.z] ??= { totalBytes: 0, largestBytes: 0 });
    sizes.totalBytes += tile.data.length;
    sizes.largestBytes = Math.max(sizes.largestBytes, tile.data.length);
    noteSize(report.largestTiles, tile);
    faults.add(tile);
    if (pacer.isDue) {
      progress.update(report.tileCount);
      await pacer.pause();
    }
  }
  progress.update(report.tileCount);
  progress.finish();

  const { problems, tileCount, tilesPerZoom } = report;
  problems.push(...faults.problems());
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

function noteSize(largest: VerifyReport['largestTiles'], { z, x, y, data }: StoredTile): void {
  if (largest.length === LARGEST_TILES && data.length <= largest.at(-1)!.sizeBytes) return;
  largest.push({ z, x, y, sizeBytes: data.length });
  largest.sort((a, b) => b.sizeBytes - a.sizeBytes).splice(LARGEST_TILES);
}

async function checkParts(tileset: Tileset, report: VerifyReport, options: VerifyOptions, pacer: Pacer): Promise<void> {
  const { parts = [], reporter } = options;
  if (parts.length === 0) return;
  const progress = reporter.task('verify', 'Comparing with the slices', parts.length, 'slices');
  for (const [index, part] of parts.entries()) {
    try {
      const { count, text } = await missingTiles(tileset, part, pacer);
      if (count > 0) report.problems.push(`${count} tile(s) of ${part.path} are missing, such as ${text}.`);
    } catch (error) {
      const isOfPart =
        error instanceof MalformedError || (error instanceof UnreadableTilesetError && error.path === part.path);
      if (!isOfPart) throw error;
      reporter.warn(`The map is not compared with ${part.path}: ${errorMessage(error)}`);
    }
    progress.update(index + 1);
  }
  progress.finish();
}

function* tilesInDoubt(part: MbtilesReader, tileset: Tileset): Generator<StoredTile> {
  yield* part.rowsFrom(0, 0);
  for (const run of part.repeats()) {
    if (!tileset.holdsRun?.(run)) for (let step = 0; step < run.count; step++) yield { ...run, y: run.y + step };
  }
}

async function missingTiles(tileset: Tileset, { path, rect }: MergePart, pacer: Pacer): Promise<Examples> {
  const missing = new Examples();
  const drawn = new ContentCache<boolean>();
  const routers: Router[] = [];
  const reader = new MbtilesReader(path);
  try {
    for (const tile of tilesInDoubt(reader, tileset)) {
      if (pacer.isDue) await pacer.pause();
      const route = rect ? (routers[tile.z] ??= sliceRouter(rect, tile.z))(tile) : 'copy';
      if (route === 'drop' || tileset.readTile(tile.z, tile.x, tile.y)) continue;
      if (!drawn.get(tile.data, (data) => hasFeatures(unpackTile(data)))) continue;
      if (route === 'compose') {
        // All that the slice drew of the tile may lie in other slices.
        const own = new ComposedTile(tile, []);
        own.add(tile.data, rect);
        if (!own.finish()) continue;
      }
      missing.add(tileName(tile));
    }
  } finally {
    reader.close();
  }
  return missing;
}
