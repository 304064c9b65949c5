/** Copies a tileset of any format into a PMTiles archive, in bounded memory. After a stop it carries on. */
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { errorCode } from '../errors.js';
import type { Reporter } from '../events.js';
import { writeFileDurably } from '../formats/durable-file.js';
import { checkTile } from '../formats/mvt/check.js';
import { gzipTile, isGzip, unpackTile } from '../formats/mvt/compression.js';
import { PmtilesWriter } from '../formats/pmtiles/writer.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import type { TilesetMetadata } from '../formats/tileset/metadata.js';
import { Pacer } from '../formats/tileset/pacer.js';
import { type StoredTile, type TileReader, type TileRun, UnreadableTilesetError } from '../formats/tileset/tileset.js';
import { LostDraftError } from '../formats/tileset/writer.js';
import { MalformedError } from '../formats/varint.js';
import { FoundMetadata } from '../merge/found-metadata.js';
import { finalMetadata, gather, NOTHING_GATHERED, withEntries } from '../merge/merged-metadata.js';
import { limitGarbage } from '../threads/garbage.js';

export interface Conversion {
  readonly source: TileReader;
  readonly sourcePath: string;
  /** An unfinished conversion is carried on only if this is the same. */
  readonly sourceKey: string;
  /** All that is in this folder belongs to the conversion. */
  readonly scratchDir: string;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

interface Position {
  readonly sourceKey: string;
  /** This many of the source's tiles, in its own order, are safely with the writer. */
  readonly stagedCount: number;
  /** It is set once all of them are. */
  readonly metadata?: TilesetMetadata;
}

const CHECKPOINT_BYTES = 64 * 2 ** 20;
const CHECKPOINT_MS = 10_000;

function filesOf({ scratchDir }: Conversion): { position: string; draft: string; stage: string } {
  const [position, draft, stage] = ['position.json', 'draft', 'stage'].map((name) => path.join(scratchDir, name));
  return { position, draft, stage };
}

/** Returns the complete archive, which lies in the scratch folder. */
export async function convertToPmtiles(job: Conversion): Promise<string> {
  const files = filesOf(job);
  const isWhole = Object.values(files).every((file) => existsSync(file));
  const saved: Position | undefined = isWhole ? JSON.parse(readFileSync(files.position, 'utf8')) : undefined;
  if (saved?.sourceKey === job.sourceKey) {
    job.reporter.info('Carrying on with the unfinished conversion.');
    try {
      return await convertFrom(job, saved);
    } catch (error) {
      if (!(error instanceof LostDraftError) && !/^SQLITE_(CORRUPT|NOTADB)/.test(errorCode(error) ?? '')) throw error;
    }
  }
  rmSync(job.scratchDir, { recursive: true, force: true });
  mkdirSync(job.scratchDir);
  return convertFrom(job, { sourceKey: job.sourceKey, stagedCount: 0 });
}

async function convertFrom(job: Conversion, start: Position): Promise<string> {
  const [files, pacer] = [filesOf(job), new Pacer(job.signal)];
  const writer = new PmtilesWriter(files.draft, files.stage, true);
  try {
    const { stagedCount, metadata } = start.metadata ? start : await stage(job, start, writer, pacer);
    const progress = job.reporter.task('site', 'Writing PMTiles', stagedCount, 'tiles');
    await writer.finish(metadata!, pacer, (done) => {
      progress.update(done);
      limitGarbage();
    });
    progress.update(stagedCount);
    progress.finish();
    return files.draft;
  } catch (error) {
    throw error instanceof MalformedError ? new UnreadableTilesetError(job.sourcePath, error) : error;
  } finally {
    writer.close();
  }
}

async function stage(job: Conversion, start: Position, writer: PmtilesWriter, pacer: Pacer): Promise<Position> {
  const { source, sourceKey } = job;
  const progress = job.reporter.task('site', 'Reading the map', source.countTiles(), 'tiles');
  const [found, zooms, gzipped] = [new FoundMetadata(), new Set<number>(), new ContentCache<Buffer>()];
  let [stagedCount, unsavedBytes, savedAtMs] = [0, 0, performance.now()];
  function save(metadata?: TilesetMetadata): Position {
    writer.commit();
    const position = { sourceKey, stagedCount, metadata };
    writeFileDurably(filesOf(job).position, JSON.stringify(position));
    [unsavedBytes, savedAtMs] = [0, performance.now()];
    return position;
  }

  for (const run of runsOf(source.tiles())) {
    zooms.add(run.z);
    if (!source.metadata.bounds) for (const y of [run.y, run.y + run.count - 1]) found.addTile({ ...run, y });
    if (source.metadata.vector_layers.length === 0) found.addLayers(checkTile(unpackTile(run.data)));
    if ((stagedCount += run.count) > start.stagedCount) {
      const data = isGzip(run.data) ? run.data : gzipped.get(run.data, () => gzipTile(unpackTile(run.data)));
      writer.put({ ...run, data });
      if ((unsavedBytes += data.length) >= CHECKPOINT_BYTES) save();
    }
    if (!pacer.isDue) continue;
    if (unsavedBytes > 0 && performance.now() - savedAtMs >= CHECKPOINT_MS) save();
    progress.update(stagedCount);
    limitGarbage();
    await pacer.pause();
  }
  if (stagedCount === 0) throw new UnreadableTilesetError(job.sourcePath, 'it has no tiles');
  progress.update(stagedCount);
  progress.finish();
  const known = gather(gather(NOTHING_GATHERED, source.metadata), found.missingFrom(source.metadata));
  return save(withEntries(finalMetadata(known, [...zooms], undefined, undefined), { center: source.metadata.center }));
}

/** Joins equal neighbours in a column, as most of a planet's sea is. They may come northwards or southwards. */
function* runsOf(tiles: Iterable<StoredTile>): Generator<TileRun> {
  let run: { -readonly [Key in keyof TileRun]: TileRun[Key] } | undefined;
  for (const { z, x, y, data } of tiles) {
    const isNext = run && run.z === z && run.x === x && (y === run.y - 1 || y === run.y + run.count);
    if (run && isNext && (run.data === data || run.data.equals(data))) {
      [run.y, run.count] = [Math.min(run.y, y), run.count + 1];
      continue;
    }
    if (run) yield run;
    run = { z, x, y, count: 1, data };
  }
  if (run) yield run;
}
