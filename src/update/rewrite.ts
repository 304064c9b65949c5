/**
 * Writes a copy of a sorted PBF file with a change set applied, in one pass however many changes there are. Stretches
 * that no change touches are copied as bytes, and the others go through osmium piece by piece.
 * Memory: one batch of changes, and osmium's buffers for one piece.
 */
import { existsSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { syncPath, writeFileDurably } from '../formats/durable-file.js';
import { copyRange, withFile } from '../formats/file-bytes.js';
import { listBlobs } from '../formats/osm-pbf/blobs.js';
import { encodeHeader, type PbfHeader } from '../formats/osm-pbf/header.js';
import { type ByteRange, type PbfLayout, withPbf } from '../formats/osm-pbf/units.js';
import { applyInBatches } from './apply-batches.js';
import type { OsmiumPlace } from './change-file.js';
import type { ChangeSet, ObjectKey } from './change-set.js';

export interface RewriteJob extends OsmiumPlace {
  readonly input: string;
  /** A file that is in osmium's order but has no layout to go by is taken as one piece. */
  readonly layout?: PbfLayout;
  readonly changes: ChangeSet;
  readonly header: Omit<PbfHeader, 'requiredFeatures' | 'optionalFeatures'>;
  /** An earlier rewrite to this path is carried on, so the name has to stand for the input, changes and header. */
  readonly output: string;
  readonly reporter: Reporter;
  readonly limits?: Limits;
}

interface Limits {
  /** One step takes this much of the input. */
  readonly pieceBytes: number;
  readonly batchBytes: number;
}

/** Some bytes of the input, and the objects that belong there. */
interface Stretch extends ByteRange {
  readonly from: ObjectKey;
  readonly to: ObjectKey;
  readonly touched: boolean;
}

interface Checkpoint {
  readonly stretchesDone: number;
  readonly outputBytes: number;
}

const PIECE_BYTES = 64 * 2 ** 20;
/** The rest is for osmium's queues of decoded blocks. */
const BATCH_SHARE = 0.4;
/** Between two touched stretches, less than this share of a piece is not worth another start of osmium. */
const BRIDGED_SHARE = 1 / 16;
/** The limits are halved at most this often when osmium runs out of memory. */
const MAX_HALVINGS = 6;

const [FIRST_KEY, END_KEY]: ObjectKey[] = [
  [-1, 0],
  [3, 0],
];

/** Lies beside the output. It is of no more use once the caller has recorded that file. */
function checkpointPath(output: string): string {
  return `${output}.progress`;
}

export async function rewritePbf(job: RewriteJob): Promise<void> {
  const { input, output, signal } = job;
  const stretches = stretchesOf(job);
  const progress = job.reporter.task('update', 'Applying the changes', statSync(input).size, 'bytes');
  const tooBig = new SgpmError('memory', `osmium needs more than ${job.memoryMb} MB to apply changes. Raise --ram.`);
  let { pieceBytes, batchBytes } = job.limits ?? {
    pieceBytes: PIECE_BYTES,
    batchBytes: job.memoryMb * 2 ** 20 * BATCH_SHARE,
  };

  for (let done = resume(job), halvings = 0; done < stretches.length;) {
    await nextTurn();
    signal?.throwIfAborted();
    const step = nextStep(stretches, done, pieceBytes);
    try {
      if (step[0].touched) await appendChanged(job, step, batchBytes, tooBig);
      else append(output, input, step);
    } catch (error) {
      if (error !== tooBig || ++halvings > MAX_HALVINGS) throw error;
      [pieceBytes, batchBytes] = [pieceBytes / 2, batchBytes / 2];
      continue;
    }
    done += step.length;
    syncPath(output);
    const checkpoint: Checkpoint = { stretchesDone: done, outputBytes: statSync(output).size };
    writeFileDurably(checkpointPath(output), JSON.stringify(checkpoint));
    progress.update(step.at(-1)!.end);
  }
  progress.finish();
}

function stretchesOf({ input, layout, changes }: RewriteJob): Stretch[] {
  if (!layout) return [{ ...dataRange(input), from: FIRST_KEY, to: END_KEY, touched: true }];
  // A unit that holds two kinds is listed under both, and begins with the first.
  const units = layout
    .flatMap((list, kind) => list.map(({ start, end, firstId }) => ({ start, end, key: [kind, firstId] as const })))
    .filter(({ start }, index, all) => start !== all[index - 1]?.start);
  return units.map(({ start, end, key }, index) => {
    const [from, to] = [index === 0 ? FIRST_KEY : key, units[index + 1]?.key ?? END_KEY];
    return { start, end, from, to, touched: changes.touches(from, to) };
  });
}

function dataRange(file: string): ByteRange {
  return withPbf(file, (pbf) => {
    const [header] = listBlobs(pbf);
    return { start: header.end, end: statSync(file).size };
  });
}

/** Cuts the output back to its last checkpoint, or starts it. Returns how many stretches it holds. */
function resume({ output, header }: RewriteJob): number {
  if (existsSync(output) && existsSync(checkpointPath(output))) {
    const { stretchesDone, outputBytes }: Checkpoint = JSON.parse(readFileSync(checkpointPath(output), 'utf8'));
    if (statSync(output).size >= outputBytes) {
      truncateSync(output, outputBytes);
      return stretchesDone;
    }
  }
  rmSync(checkpointPath(output), { force: true });
  writeFileSync(output, encodeHeader(header));
  return 0;
}

/** The stretches from `first` on that are copied together, or changed together. */
function nextStep(stretches: readonly Stretch[], first: number, pieceBytes: number): Stretch[] {
  const { start, touched } = stretches[first];
  let last = first;
  for (let next = first + 1; next < stretches.length && stretches[next].end - start <= pieceBytes; next++) {
    if (stretches[next].touched === touched) last = next;
    else if (!touched || stretches[next].end - stretches[last].end > pieceBytes * BRIDGED_SHARE) break;
  }
  return stretches.slice(first, last + 1);
}

async function appendChanged(job: RewriteJob, step: Stretch[], batchBytes: number, tooBig: SgpmError): Promise<void> {
  const piece = path.join(job.scratchDir, 'piece.osm.pbf');
  writeFileSync(piece, encodeHeader());
  append(piece, job.input, step);
  await applyInBatches(piece, job.changes.between(step[0].from, step.at(-1)!.to), { ...job, batchBytes, tooBig });
  append(job.output, piece, [dataRange(piece)]);
}

function append(target: string, source: string, ranges: readonly ByteRange[]): void {
  withFile(source, 'r', (from) =>
    withFile(target, 'a', (to) => ranges.forEach(({ start, end }) => copyRange(from, start, end, to))),
  );
}
