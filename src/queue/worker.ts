/** Renders slices for each build that runs in a shared folder. It leaves that folder's journal and lock alone. */
import { mkdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { workMemoryMb } from '../workdir/memory-budget.js';
import type { Build } from '../workdir/session.js';
import type { Config } from '../config/config.js';
import { errorMessage, explainError, SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { loadProfile } from '../tilemaker/profile.js';
import { openTilemaker } from '../tilemaker/open.js';
import { Folders } from '../workdir/folders.js';
import { Exchange } from './exchange.js';
import { takeLocalScratch } from './local-scratch.js';
import { type Manifest, readManifest } from './manifest.js';
import { RedisServer } from './redis.js';
import { MANIFEST_POLL_MS, workOnBuild } from './work-on-build.js';
import { pause } from './waiting.js';

/** Runs until the signal aborts, and rejects with its reason. */
export async function runWorker(config: Config, reporter: Reporter, signal: AbortSignal): Promise<never> {
  const budgetMb = await workMemoryMb(config, reporter);
  if (config.tilemakerConfig ?? config.tilemakerProcess) loadProfile(config);
  const server = new RedisServer(config.queue!);
  await server.check(signal, reporter);
  const exchange = new Exchange(new Folders(config.workingDir));
  const scratch = takeLocalScratch();
  const folders = new Folders(path.join(scratch.dir, 'work'));
  try {
    const logPath = new Folders(scratch.dir).log('runtime');
    rmSync(logPath, { force: true });
    const runtime = await openTilemaker({
      choice: config.runtime,
      baseImage: config.dockerBaseImage,
      workingDir: scratch.dir,
      logPath,
      offline: config.skipDownload,
      reporter,
      signal,
    });
    const workMb = Math.min(budgetMb, Math.floor((runtime.memoryLimitMb ?? Infinity) * 0.9));
    reporter.info(`A worker with tilemaker ${runtime.versions.tilemaker}, ${workMb} MB for it, in ${scratch.dir}.`);
    for (;;) await serveNextBuild({ config, folders, workMb, reporter, signal, runtime }, server, exchange);
  } catch (error) {
    signal.throwIfAborted();
    // Network file systems fail in ways that local disks do not, such as EIO and ESTALE.
    if (explainError(error) || !(error as NodeJS.ErrnoException).syscall) throw error;
    throw new SgpmError('queue', `This worker cannot go on: ${errorMessage(error)}. Check its folders.`);
  } finally {
    rmSync(folders.root, { recursive: true, force: true });
    scratch.release();
  }
}

async function serveNextBuild(build: Omit<Build, 'journal'>, server: RedisServer, exchange: Exchange): Promise<void> {
  const { folders, reporter, signal } = build;
  rmSync(folders.root, { recursive: true, force: true });
  for (const folder of [folders.slices, folders.tilesets, folders.logs]) mkdirSync(folder, { recursive: true });
  let manifest: Manifest | undefined = await readManifest(exchange.manifest);
  if (!manifest) reporter.info(`Waiting for a build in ${exchange.folders.root} to have slices to render.`);
  for (; !manifest; manifest = await readManifest(exchange.manifest)) {
    await pause(MANIFEST_POLL_MS, signal);
    signal?.throwIfAborted();
  }
  try {
    await workOnBuild(build, server, exchange, manifest);
  } catch (error) {
    signal?.throwIfAborted();
    // A build that has ended takes its files with it, and that is no fault of this worker.
    if ((await readManifest(exchange.manifest))?.buildId === manifest.buildId) throw error;
  }
}
