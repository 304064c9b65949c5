/** A session for `sgpm plan`, which reads a working folder, even while a build runs there, and changes nothing in it. */
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { SgpmError } from '../errors.js';
import { connectEngine } from '../runtime/docker-engine.js';
import { IMAGE_TILEMAKER } from '../tilemaker/versions.js';
import { workMemoryMb } from './memory-budget.js';
import type { RunOptions } from './open-session.js';
import type { Build, Session } from './session.js';
import { openTools, runtimeChoice } from './tools.js';
import { Folders } from './folders.js';
import { Journal } from './journal.js';

export interface Trial {
  /** It has the real folders, which it only reads, and a copy of the journal. */
  readonly reading: Build;
  /** It has the same journal, and temporary folders to write in. */
  readonly writing: Build;
}

export async function withTrial<T>(
  config: Config,
  { reporter, signal }: RunOptions,
  work: (trial: Trial) => Promise<T>,
): Promise<T> {
  const workMb = await workMemoryMb(config, reporter);
  const folders = new Folders(config.workingDir);
  const journal = Journal.copyOf(folders.journal);
  const temporary = new Folders(mkdtempSync(path.join(tmpdir(), 'sgpm-trial-')));
  try {
    mkdirSync(temporary.scratch, { recursive: true });
    const session = {
      config: { ...config, skipDownload: true },
      folders: temporary,
      journal,
      workMb,
      reporter,
      signal,
    };
    const writing = await findTools(session, config);
    return await work({ reading: { ...writing, config, folders }, writing });
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    journal.close();
    rmSync(temporary.root, { recursive: true, force: true });
  }
}

/** It builds no image. Where a build would, that build's tilemaker is known all the same. */
async function findTools(session: Session, { skipDownload }: Config): Promise<Build> {
  const wouldBuildImage =
    runtimeChoice(session) === 'auto' && !skipDownload && (await connectEngine().catch(() => false));
  try {
    const config = wouldBuildImage ? ({ ...session.config, runtime: 'docker' } as const) : session.config;
    return await openTools({ ...session, config });
  } catch (error) {
    if (!(error instanceof SgpmError) || error.kind !== 'tools') throw error;
    const versions = { tilemaker: IMAGE_TILEMAKER, osmium: '' };
    return { ...session, runtime: { kind: 'docker', versions, run: () => Promise.reject(error) }, lacksTools: true };
  }
}
