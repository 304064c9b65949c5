/** Takes a working folder for one command, and leaves word in its journal of how that command is doing. */
import { accessSync, constants, existsSync, lstatSync, mkdirSync, readlinkSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { errorMessage, explainError, SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { FORMATS } from '../formats/output-formats.js';
import { Folders } from './folders.js';
import { Journal } from './journal.js';
import { lockFolder } from './lock.js';
import type { RunRecord } from './records.js';
import { takeBack } from './kept-work.js';
import { workMemoryMb } from './memory-budget.js';
import type { Session } from './session.js';

export interface RunOptions {
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** The command makes no map, so `sgpm status` goes on telling of the last one that did. */
  readonly unrecorded?: boolean;
  /** These stages leave the map and the slices alone. A command that fails before any other has only been refused. */
  readonly preliminaryStages?: readonly string[];
}

const ACTIVITY_INTERVAL_MS = 5000;

export async function withSession<T>(
  config: Config,
  options: RunOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const workMb = await workMemoryMb(config, options.reporter);
  const folders = new Folders(config.workingDir);
  makeFolder(folders.root);
  const lock = lockFolder(folders.root);
  let journal: Journal | undefined;
  let runBefore: RunRecord | undefined;
  let hasBegun = false;
  let run: RunRecord = { startedAt: new Date().toISOString(), updatedAt: '' };
  const note = (change: Partial<RunRecord>): void => {
    run = { ...run, updatedAt: new Date().toISOString(), ...change };
    try {
      if (!options.unrecorded) journal?.setFact('run', run);
    } catch {
      // The disk is full. The work itself finds that out and says so.
    }
  };
  try {
    emptyScratch(folders);
    for (const folder of [folders.slices, folders.tilesets, folders.logs, folders.scratch, config.outDir]) {
      makeFolder(folder);
      accessSync(folder, constants.W_OK);
    }
    FORMATS[config.format].checkFolder?.(config.outDir);
    journal = Journal.open(folders.journal);
    takeBack({ journal, folders });
    runBefore = journal.fact('run');
    note({});
    const reporter = notingActivity(options.reporter, (stage, activity) => {
      hasBegun ||= !['tools', ...(options.preliminaryStages ?? [])].includes(stage);
      note({ activity });
    });
    const result = await work({ config, folders, journal, workMb, reporter, signal: options.signal });
    note({ ending: 'finished', activity: undefined });
    return result;
  } catch (error) {
    const failure = explainError(error) ?? error;
    if (options.signal?.aborted) note({ ending: 'interrupted' });
    else if (hasBegun || !runBefore || runBefore.ending === 'failed')
      note({ ending: 'failed', error: errorMessage(failure) });
    else note({ activity: undefined, ...runBefore, refusal: errorMessage(failure) });
    throw options.signal?.aborted ? options.signal.reason : failure;
  } finally {
    emptyScratch(folders);
    journal?.close();
    lock.release();
  }
}

/** A folder that is linked to a disk which is not mounted must not be taken for an empty one. */
function makeFolder(folder: string): void {
  for (let link = folder; !existsSync(link); link = path.dirname(link)) {
    if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink())
      throw new SgpmError(
        'input',
        `${link} is a link to ${readlinkSync(link)}, which is not there. Is its disk mounted?`,
      );
  }
  mkdirSync(folder, { recursive: true });
}

function emptyScratch({ scratch }: Folders): void {
  try {
    rmSync(scratch, { recursive: true, force: true });
  } catch {
    // A tool that a killed run left is still writing there. It is ended before any work starts.
  }
}

function notingActivity(reporter: Reporter, note: (stage: string, activity: RunRecord['activity']) => void): Reporter {
  return {
    expect: (stages) => reporter.expect?.(stages),
    info: (message) => reporter.info(message),
    warn: (message) => reporter.warn(message),
    task(stage, label, total, unit) {
      const progress = reporter.task(stage, label, total, unit);
      let notedAt = Date.now();
      note(stage, { label, done: 0, total, unit });
      return {
        finish: () => progress.finish(),
        update(done) {
          progress.update(done);
          if (Date.now() - notedAt < ACTIVITY_INTERVAL_MS) return;
          notedAt = Date.now();
          note(stage, { label, done, total, unit });
        },
      };
    },
  };
}
