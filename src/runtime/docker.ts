import { constants, totalmem } from 'node:os';
import { type Duplex, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type Docker from 'dockerode';
import { explainError, SgpmError } from '../errors.js';
import { planContainer } from './docker-container.js';
import { type Engine, EngineLostError, engineMessage, isConnectionError } from './docker-engine.js';
import { ensureImage } from './docker-image.js';
import { endLeftoverContainers, ownerLabels, removeContainer } from './docker-leftovers.js';
import { placeLinks } from './job-files.js';
import { checkedRuntime, type ToolExit } from './launcher.js';
import { aliasMounts } from './podman-mounts.js';
import type { Runtime, RuntimeOptions, ToolJob } from './runtime.js';
import type { ToolLog } from './tool-log.js';

/** Runs each job in a container of its own, from the image that `containers/` describes. */
export async function openDocker({ docker, info }: Engine, options: RuntimeOptions): Promise<Runtime> {
  const Image = await explainingEngineErrors(async () => {
    const leftoverCount = await endLeftoverContainers(docker, options.workingDir);
    if (leftoverCount > 0) options.reporter.info(`Removed ${leftoverCount} container(s) that an earlier run left.`);
    return ensureImage(docker, options);
  }, options.signal);
  if (info.MemoryLimit === false) {
    options.reporter.warn('This Docker engine cannot limit memory, so a watchdog in each container does it.');
  }
  const Labels = ownerLabels(options.workingDir);
  let hasWorked = false;

  async function launch(job: ToolJob, log: ToolLog): Promise<ToolExit> {
    const plan = planContainer(job, info);
    const removeLinks = placeLinks(job.workDir, plan.links);
    const removeAliases = info.BuildahVersion ? aliasMounts(plan.settings.HostConfig!.Mounts!) : undefined;
    log.begin(plan.command);
    try {
      return await explainingEngineErrors(
        async () => {
          const container = await docker.createContainer({ ...plan.settings, Image, Labels });
          try {
            const exit = await runContainer(docker, container, job, log);
            hasWorked = true;
            return exit;
          } finally {
            await removeContainer(container);
          }
        },
        job.signal,
        hasWorked,
      );
    } finally {
      removeLinks();
      removeAliases?.();
    }
  }

  const hasOwnMachine = info.MemTotal > 0 && info.MemTotal < totalmem() * 0.99;
  const memoryLimitMb = hasOwnMachine ? Math.floor(info.MemTotal / 2 ** 20) : undefined;
  return checkedRuntime({ kind: 'docker', memoryLimitMb }, launch, options);
}

async function explainingEngineErrors<T>(
  work: () => Promise<T>,
  signal?: AbortSignal,
  hasWorked: boolean = false,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    signal?.throwIfAborted();
    if (isConnectionError(error)) throw new EngineLostError(error);
    const message = engineMessage(error);
    const advice = /bind source path does not exist|mounts denied/i.test(message)
      ? ' The engine has to see the same files as sgpm: share the folder with it, or use --runtime native.'
      : '';
    const kind = /no space left on device/i.test(message) ? 'disk' : 'tools';
    // An engine that is shutting down still answers for a moment, with errors of its own.
    if (hasWorked && kind === 'tools' && !advice && (error as { statusCode?: number }).statusCode === 500)
      throw new EngineLostError(error);
    throw explainError(error) ?? new SgpmError(kind, `Docker failed: ${message}.${advice}`, { cause: error });
  }
}

async function runContainer(
  docker: Docker,
  container: Docker.Container,
  job: ToolJob,
  log: ToolLog,
): Promise<ToolExit> {
  const streams = { stream: true, stdin: true, stdout: true, stderr: true };
  // dockerode sends its options as the request's body too, which the engine may pass on as the container's input.
  const attachment = { hijack: true, _query: streams, _body: {} };
  const connection = (await container.attach(attachment)) as Duplex;
  const output = log.sink();
  let report = '';
  const reportSink = new Writable({
    write(chunk: Buffer, _encoding, done) {
      report = (report + chunk.toString()).slice(-1000);
      done();
    },
  });
  docker.modem.demuxStream(connection, output, reportSink);
  const drained = finished(connection, { writable: false }).catch(() => {});
  // It fails when the container has just ended, and when the engine is gone, which `endOf` reports.
  const kill = (): void => void container.kill().catch(() => {});
  try {
    await container.start();
    job.signal?.addEventListener('abort', kill);
    if (job.signal?.aborted) kill();
    await drained;
    const { ExitCode: status, OOMKilled } = await endOf(container);
    await finished(output.end());

    const peakKb = /peak_kb=(\d+)/.exec(report)?.[1];
    const signalName = Object.entries(constants.signals).find(([, number]) => number === status - 128)?.[0];
    // The engine can miss the kernel's event. A tool killed beside a living supervisor was killed for memory.
    const killedForMemory = signalName === 'SIGKILL' && (peakKb !== undefined || OOMKilled);
    const seenMb = Math.ceil(Number(peakKb ?? 0) / 1024);
    const peakMb = killedForMemory ? Math.max(seenMb, Math.floor(job.memoryMb)) : seenMb;
    return { exitCode: signalName ? undefined : status, signalName, killedForMemory, peakMb };
  } finally {
    job.signal?.removeEventListener('abort', kill);
    connection.destroy();
  }
}

/** Asks until the container has ended. dockerode's own `wait` never settles if the engine dies. */
async function endOf(container: Docker.Container): Promise<Docker.ContainerInspectInfo['State']> {
  for (let pauseMs = 10; ; pauseMs = Math.min(1000, 1.5 * pauseMs)) {
    const { State } = await container.inspect();
    if (!State.Running) return State;
    await sleep(pauseMs);
  }
}
