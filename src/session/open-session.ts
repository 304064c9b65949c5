/** Takes a working folder for one command, and leaves word in its journal of how that command is doing. */
import { accessSync, constants, mkdirSync, rmSync } from 'node:fs';
import type { Config } from '../config/config.js';
import { errorMessage, explainError } from '../errors.js';
import type { Reporter } from '../events.js';
import { FORMATS } from '../formats/output-formats.js';
import { openRuntime } from '../runtime/open.js';
import { Folders } from '../state/folders.js';
import { Journal } from '../state/journal.js';
import { lockFolder } from '../state/lock.js';
import type { RunRecord } from '../state/records.js';
import { workMemoryMb } from './memory-budget.js';
import type { Build, Session } from './session.js';

export interface RunOptions {
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** The command makes no map, so `sgpm status` goes on telling of the last one that did. */
  readonly unrecorded?: boolean;
}

const ACTIVITY_INTERVAL_MS = 5000;

export async function withSession<T>(
  config: Config,
  options: RunOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const workMb = await workMemoryMb(config);
  const folders = new Folders(config.workingDir);
  const lock = lockFolder(folders.root);
  let journal: Journal | undefined;
  let run: RunRecord = { startedAt: new Date().toISOString(), updatedAt: '' };
  const note = (change: Partial<RunRecord>): void => {
    run = { ...run, ...change, updatedAt: new Date().toISOString() };
    try {
      if (!options.unrecorded) journal?.setFact('run', run);
    } catch {
      // The disk is full. The work itself finds that out and says so.
    }
  };
  try {
    emptyScratch(folders);
    for (const folder of [folders.slices, folders.tilesets, folders.logs, folders.scratch, config.outDir]) {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK);
    }
    FORMATS[config.format].checkFolder?.(config.outDir);
    journal = Journal.open(folders.journal);
    note({});
    const reporter = notingActivity(options.reporter, note);
    const result = await work({ config, folders, journal, workMb, reporter, signal: options.signal });
    note({ ending: 'finished', activity: undefined });
    return result;
  } catch (error) {
    const failure = explainError(error) ?? error;
    note(options.signal?.aborted ? { ending: 'interrupted' } : { ending: 'failed', error: errorMessage(failure) });
    throw options.signal?.aborted ? options.signal.reason : failure;
  } finally {
    emptyScratch(folders);
    journal?.close();
    lock.release();
  }
}

function emptyScratch({ scratch }: Folders): void {
  try {
    rmSync(scratch, { recursive: true, force: true });
  } catch {
    // A tool that a killed run left is still writing there. It is ended before any work starts.
  }
}

function notingActivity(reporter: Reporter, note: (change: Partial<RunRecord>) => void): Reporter {
  return {
    info: (message) => reporter.info(message),
    warn: (message) => reporter.warn(message),
    task(stage, label, total, unit) {
      const progress = reporter.task(stage, label, total, unit);
      let notedAt = Date.now();
      note({ activity: { label, done: 0, total, unit } });
      return {
        finish: () => progress.finish(),
        update(done) {
          progress.update(done);
          if (Date.now() - notedAt < ACTIVITY_INTERVAL_MS) return;
          notedAt = Date.now();
          note({ activity: { label, done, total, unit } });
        },
      };
    },
  };
}

/** Finds the tools. Docker on macOS and Windows runs in a machine of its own, which may be the smaller one. */
export async function openTools(session: Session): Promise<Build> {
  const { config, folders, reporter, signal } = session;
  const runtime = await openRuntime({
    choice: config.runtime,
    baseImage: config.dockerBaseImage,
    workingDir: folders.root,
    logPath: folders.log('runtime'),
    offline: config.skipDownload,
    reporter,
    signal,
  });
  const workMb = Math.min(session.workMb, Math.floor((runtime.memoryLimitMb ?? Infinity) * 0.9));
  return { ...session, runtime, workMb };
}
