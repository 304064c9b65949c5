/** Finds a session's tools. A working folder stays with its runtime, because another tilemaker would redo every slice. */
import { setTimeout as sleep } from 'node:timers/promises';
import { SgpmError } from '../errors.js';
import { connectEngine, EngineLostError } from '../runtime/docker-engine.js';
import { openTilemaker } from '../tilemaker/open.js';
import type { RuntimeChoice } from '../runtime/runtime.js';
import type { Build, Session } from './session.js';

/** It outlasts a restart of the engine, as after an upgrade. */
const ENGINE_WAIT_MS = 30_000;
const ENGINE_POLL_MS = 500;
/** An engine that dies this often in one run is likely to die of the work itself. */
const MAX_ENGINE_LOSSES = 5;

export function runtimeChoice({ config, journal }: Session): RuntimeChoice {
  return config.runtime === 'auto' ? (journal.fact('runtime') ?? 'auto') : config.runtime;
}

/** Finds the tools. Docker on macOS and Windows runs in a machine of its own, which may be the smaller one. */
export async function openTools(session: Session): Promise<Build> {
  const { config, folders, reporter, signal } = session;
  const runtime = await openTilemaker({
    choice: runtimeChoice(session),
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

async function waitForEngine({ reporter, signal }: Session): Promise<void> {
  const deadline = Date.now() + ENGINE_WAIT_MS;
  for (let tries = 0; Date.now() < deadline; tries++) {
    if (await connectEngine().catch(() => undefined)) return;
    if (tries === 0) reporter.warn(`Waiting up to ${ENGINE_WAIT_MS / 1000} s for the Docker engine.`);
    await sleep(ENGINE_POLL_MS, undefined, { signal });
  }
}

/** Runs `work` with the tools, and again if the Docker engine goes away and comes back. The journal carries it on. */
export async function withTools<T>(session: Session, work: (build: Build) => Promise<T>): Promise<T> {
  const { config, journal, reporter } = session;
  for (let losses = 0; ; losses++) {
    if (losses > 0 || (runtimeChoice(session) === 'docker' && journal.fact('runtime') === 'docker'))
      await waitForEngine(session);
    try {
      return await work(await openTools(session).catch(explainPin));
    } catch (error) {
      if (!(error instanceof EngineLostError) || losses === MAX_ENGINE_LOSSES) throw error;
      reporter.warn(error.message);
    }
  }

  function explainPin(error: unknown): never {
    const kind = journal.fact('runtime');
    if (!(error instanceof SgpmError) || error instanceof EngineLostError || error.kind !== 'tools' || !kind)
      throw error;
    const other = `This folder is built with the ${kind} runtime. --runtime ${kind === 'docker' ? 'native' : 'docker'} may render it all again.`;
    const advice = `Finished work is kept.${config.runtime === 'auto' ? ` ${other}` : ''}`;
    throw new SgpmError('tools', `${error.message.replace(/\.?$/, '.')} ${advice}`, { cause: error });
  }
}
