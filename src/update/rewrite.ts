/**
 * Writes a copy of a sorted PBF file with a change set applied, in one pass however many changes there are. Pieces
 * that no change touches are copied as bytes. Memory: one unit of the input and a batch of changes for each thread.
 */
import { existsSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import type { Reporter } from '../events.js';
import { partialPath, publishFile, syncPath, writeFileDurably } from '../formats/durable-file.js';
import { KINDS } from '../formats/osm-pbf/columns.js';
import { encodeHeader, type PbfHeader } from '../formats/osm-pbf/header.js';
import type { PbfLayout } from '../formats/osm-pbf/units.js';
import { type Census, CensusTally } from '../plan/census.js';
import { freeStart } from '../runtime/disk.js';
import { limitGarbage } from '../threads/garbage.js';
import { threadsWithin, withPool } from '../threads/pool.js';
import { type Change, END_KEY, FIRST_KEY, type ObjectKey, placeOfId, withChangeSet } from './change-set.js';
import type * as tasks from './rewrite-task.js';

export interface RewriteJob {
  readonly input: string;
  /** It changes whenever the input does. */
  readonly inputKey: string;
  /** It is not asked for when an earlier rewrite is carried on. */
  layout(): Promise<PbfLayout>;
  readonly changesPath: string;
  readonly header: Omit<PbfHeader, 'requiredFeatures' | 'optionalFeatures'>;
  /** It appears when it is whole. An earlier rewrite to this path is carried on, so the name has to stand for the job. */
  readonly output: string;
  /** This change set gets each object's old state, unless it has an older one. */
  readonly undoPath?: string;
  /** The input's room is given back as the copy grows, which spoils the input. */
  readonly consumesInput?: boolean;
  readonly threads: number;
  readonly memoryMb: number;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** A piece has about this much of changes at most. */
  readonly batchBytes?: number;
}

interface Checkpoint {
  readonly inputKey: string;
  readonly pieces: readonly tasks.Piece[];
  done: number;
  outputBytes: number;
  applied: number;
}

const BATCH_BYTES = 4 * 2 ** 20;
/** A change takes this much beside its object. */
const CHANGE_BYTES = 100;
/** There is a checkpoint after each such share of the pieces, and whenever this many old objects are held. */
const CHECKPOINT_SHARE = 1 / 32;
const MAX_HELD_OBJECTS = 20_000;

export interface Rewrite {
  /** This many of the changes counted. */
  readonly applied: number;
  /** The copy is counted as it is written, unless that is carried on from an earlier run or its units grow too large. */
  readonly census?: Census;
}

/** It may be called again after it has ended. */
export async function rewritePbf(job: RewriteJob): Promise<Rewrite> {
  const { input, output, changesPath, undoPath, signal } = job;
  const [draft, checkpoint] = [partialPath(output), await resume(job)];
  const { pieces } = checkpoint;
  if (existsSync(output)) return { applied: checkpoint.applied };
  const totalBytes = pieces.at(-1)!.end;
  const progress = job.reporter.task('update', 'Applying the changes', totalBytes, 'bytes');
  const settings = {
    module: 'update/rewrite-task.js',
    shared: { input, changesPath },
    threads: threadsWithin(job.memoryMb, job.threads, pieces),
    inputBytes: totalBytes + statSync(changesPath).size,
    signal,
  };
  let [done, undo] = [checkpoint.done, [] as Change[]];
  let tally = done === 0 ? new CensusTally() : undefined;
  function* tasksLeft(): Generator<Parameters<typeof tasks.rewritePiece>[1]> {
    for (const piece of pieces.slice(done)) yield { piece, threshold: tally?.threshold ?? 0 };
  }
  await withPool<typeof tasks, void>(settings, async (pool) => {
    for await (const rewritten of pool.each('rewritePiece', tasksLeft())) {
      const start = statSync(draft).size;
      if (rewritten.census) tally?.add(rewritten.census, { start, end: start + rewritten.bytes.length });
      else tally = undefined;
      writeFileSync(draft, rewritten.bytes, { flag: 'a' });
      undo = undo.concat(rewritten.undo);
      const isDue = ++done - checkpoint.done >= CHECKPOINT_SHARE * pieces.length || undo.length >= MAX_HELD_OBJECTS;
      if (isDue || done === pieces.length) {
        if (undoPath) await withChangeSet(undoPath, (set) => set.add(undo, 'first'));
        syncPath(draft);
        const applied = checkpoint.applied + undo.splice(0).length;
        save(job, Object.assign(checkpoint, { done, applied, outputBytes: statSync(draft).size }));
        if (job.consumesInput) freeStart(input, pieces[done]?.start ?? totalBytes);
      }
      limitGarbage();
      progress.update(pieces[done - 1].end);
    }
  });
  publishFile(draft, output);
  progress.finish();
  return { applied: checkpoint.applied, census: tally?.finish() };
}

/** The checkpoint lies beside the output. It is of no more use once the caller has recorded that file. */
function checkpointPath({ output }: RewriteJob): string {
  return `${output}.checkpoint`;
}

function save(job: RewriteJob, checkpoint: Checkpoint): void {
  writeFileDurably(checkpointPath(job), JSON.stringify(checkpoint));
}

/** Cuts the draft back to its last checkpoint, or starts it. */
async function resume(job: RewriteJob): Promise<Checkpoint> {
  const [{ output, inputKey }, draft] = [job, partialPath(job.output)];
  const saved: Checkpoint | false =
    existsSync(checkpointPath(job)) && JSON.parse(readFileSync(checkpointPath(job), 'utf8'));
  if (saved && existsSync(output)) return saved;
  if (saved && saved.inputKey === inputKey && existsSync(draft) && statSync(draft).size >= saved.outputBytes) {
    truncateSync(draft, saved.outputBytes);
    return saved;
  }
  for (const file of [checkpointPath(job), output]) rmSync(file, { force: true });
  const pieces = await planPieces(job, await job.layout());
  writeFileSync(draft, encodeHeader(job.header));
  return { inputKey, pieces, done: 0, outputBytes: statSync(draft).size, applied: 0 };
}

/** Each unit of the input is a piece, or several if it has many changes, as the last one has with all new objects. */
function planPieces({ changesPath, batchBytes = BATCH_BYTES }: RewriteJob, layout: PbfLayout): Promise<tasks.Piece[]> {
  const units: Omit<tasks.Piece, 'to' | 'isTouched'>[] = [];
  for (const kind of KINDS) {
    for (const { start, end, firstId } of layout[kind]) {
      const last = units.at(-1);
      if (last?.start === start) units[units.length - 1] = { ...last, kinds: [...last.kinds, kind] };
      else units.push({ start, end, kinds: [kind], from: last ? [kind, placeOfId(firstId)] : FIRST_KEY });
    }
  }
  if (units.length === 0) units.push({ start: 0, end: 0, kinds: [], from: FIRST_KEY });
  const isAtMost = (a: ObjectKey, b: ObjectKey): boolean => (a[0] - b[0] || a[1] - b[1]) <= 0;
  return withChangeSet(changesPath, (changes) => {
    const pieces = [{ ...units[0], isTouched: false }];
    let [next, filledBytes] = [1, 0];
    for (const [kind, place, sizeBytes] of changes.sizes()) {
      for (; next < units.length && isAtMost(units[next].from, [kind, place]); filledBytes = 0)
        pieces.push({ ...units[next++], isTouched: false });
      if (filledBytes >= batchBytes)
        [pieces[pieces.length], filledBytes] = [{ ...pieces.at(-1)!, from: [kind, place] }, 0];
      pieces.at(-1)!.isTouched = true;
      filledBytes += CHANGE_BYTES + sizeBytes;
    }
    return [...pieces, ...units.slice(next).map((unit) => ({ ...unit, isTouched: false }))].map((piece, at, all) => ({
      ...piece,
      to: all[at + 1]?.from ?? END_KEY,
    }));
  });
}
