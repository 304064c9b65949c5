/**
 * Merges slice tilesets, or tilesets from elsewhere, into one map: copy, compose, finish, publish. Memory is one open
 * part, one composed tile and fixed caches, however many tiles and parts there are.
 */
import { existsSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { errorCode, explainError } from '../errors.js';
import { fingerprint } from '../formats/checksum.js';
import { writeFileDurably } from '../formats/durable-file.js';
import { Pacer } from '../formats/tileset/pacer.js';
import { UnreadableTilesetError } from '../formats/tileset/tileset.js';
import { LostDraftError, type TileWriter } from '../formats/tileset/writer.js';
import { composeTiles, DamagedFragmentError } from './compose-tiles.js';
import { copyParts } from './copy-parts.js';
import { DamagedPartError } from './damaged-part.js';
import { Destination } from './destination.js';
import type { MergeJob, MergePart, MergeResult } from './merge-job.js';
import { MergeRun } from './merge-run.js';
import { MergeState } from './merge-state.js';
import { finalMetadata, OSM_ATTRIBUTION, withEntries } from './merged-metadata.js';

export { DamagedPartError };

/** The parts hold no feature. The output that is there already is left alone. */
export class EmptyMapError extends Error {}

type Totals = Omit<MergeResult, 'path'>;

/** Written when the draft is complete, and kept, so that a later call knows its own output. */
interface Receipt extends Totals {
  readonly token: string;
  readonly identity?: string;
}

/** Changes with the layout of the working files. */
const STATE_VERSION = 1;
const RECEIPT_FILE = 'merged.json';

/** Throws `DamagedPartError` for a part that cannot be read. Only slices are ever consumed, never tilesets from elsewhere. */
export async function merge(given: MergeJob): Promise<MergeResult> {
  const job = { ...given, parts: inMergeOrder(given.parts) };
  try {
    return await mergeOnce(job);
  } catch (error) {
    if (error instanceof UnreadableTilesetError) throw new DamagedPartError(error.path, error.cause);
    throw explainError(error) ?? error;
  }
}

async function mergeOnce(job: MergeJob): Promise<MergeResult> {
  const pacer = new Pacer(job.signal);
  const names = job.parts.map((part) => part.rect ?? path.basename(part.path));
  const token = fingerprint(STATE_VERSION, job.fingerprint, job.format, job.dirCompression, names);
  const destination = new Destination(job, token);
  const receiptPath = path.join(job.scratchDir, RECEIPT_FILE);
  let receipt = readReceipt(receiptPath);
  if (receipt?.token !== token || receipt.identity !== destination.identity()) {
    rmSync(receiptPath, { force: true });
    const totals = await resumeOrDraft(job, destination, pacer).catch(async (error: unknown) => {
      if (error instanceof EmptyMapError) await destination.discardDrafts(pacer);
      throw error;
    });
    receipt = { ...totals, token, identity: destination.identity() };
    writeFileDurably(receiptPath, JSON.stringify(receipt));
  }
  if (destination.hasBothMaps)
    await job.beforePublishing?.({ path: destination.draftPath, tileCount: receipt.tileCount });
  await destination.publish(pacer);
  await destination.discardDrafts(pacer);
  if (job.consumeParts) for (const part of job.parts) if (part.rect) rmSync(part.path, { force: true });
  return { path: destination.path, tileCount: receipt.tileCount, sizeBytes: receipt.sizeBytes };
}

async function resumeOrDraft(job: MergeJob, destination: Destination, pacer: Pacer): Promise<Totals> {
  if (destination.isResumable) {
    try {
      return await draft(job, destination, pacer);
    } catch (error) {
      if (!(error instanceof LostDraftError) && !/^SQLITE_(CORRUPT|NOTADB)/.test(errorCode(error) ?? '')) throw error;
      job.reporter.warn('The unfinished merge is damaged, so it starts again.');
    }
  }
  await destination.discardDrafts(pacer);
  return draft(job, destination, pacer);
}

async function draft(job: MergeJob, destination: Destination, pacer: Pacer): Promise<Totals> {
  const state = new MergeState(destination.statePath, job.consumeParts);
  const { position } = state;
  let writer: TileWriter | undefined;
  try {
    writer = destination.openWriter(position.treeBytes);
    if (position.part > 0 || position.z > 0) job.reporter.info('Carrying on with the unfinished merge.');
    const run = new MergeRun(job, state, pacer, writer);
    await copyParts(run);
    await composeTiles(run);

    run.warnOfLargeTiles();
    const { tileCount, zooms } = position;
    if (tileCount === 0) throw new EmptyMapError();
    const found = finalMetadata(position.metadata, zooms, job.bounds, job.parts[0]?.rect && OSM_ATTRIBUTION);
    const metadata = withEntries(found, job.metadata ?? {});
    const label = destination.format.unstagingLabel;
    const progress = label ? job.reporter.task('merge', label, tileCount, 'tiles') : undefined;
    const sizeBytes = await writer.finish(metadata, pacer, (done) => progress?.update(done));
    progress?.finish();
    return { tileCount, sizeBytes };
  } catch (error) {
    if (error instanceof DamagedFragmentError) rmSync(destination.statePath);
    throw error;
  } finally {
    writer?.close();
    state.close();
  }
}

/** Slices go from west to east, which is the order of an MBTiles index. Other tilesets draw in the order given. */
function inMergeOrder(parts: readonly MergePart[]): readonly MergePart[] {
  return parts.toSorted(({ rect: a }, { rect: b }) => (a && b ? a.x0 - b.x0 || a.y0 - b.y0 : 0));
}

function readReceipt(receiptPath: string): Receipt | undefined {
  try {
    return existsSync(receiptPath) ? (JSON.parse(readFileSync(receiptPath, 'utf8')) as Receipt) : undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
