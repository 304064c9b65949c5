import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import type { Runtime, Tool, ToolJob, ToolResult } from './runtime.js';
import { ToolLog } from './tool-log.js';

export interface ToolExit {
  /** There is none when a signal ended the tool. */
  readonly exitCode?: number;
  readonly signalName?: string;
  readonly killedForMemory: boolean;
  readonly peakMb: number;
}

/** The part that differs between runtimes: starts the tool, kills it on abort, and resolves once it has ended. */
export type Launcher = (job: ToolJob, log: ToolLog) => Promise<ToolExit>;

async function runJob(launch: Launcher, job: ToolJob): Promise<ToolResult> {
  job.signal?.throwIfAborted();
  const log = new ToolLog(job.logPath, job.onLine);
  const startedAt = performance.now();
  const { exitCode, signalName, killedForMemory, peakMb } = await launch(job, log);
  const seconds = (performance.now() - startedAt) / 1000;
  const failure = killedForMemory || log.showsAllocationFailure ? 'out-of-memory' : 'failed';
  const outcome = exitCode === 0 ? 'ok' : failure;
  const ending = signalName ? `signal ${signalName}` : `exit code ${exitCode}`;
  const verdict = job.signal?.aborted ? 'stopped' : outcome;
  log.end(`${verdict}: ${ending} after ${seconds.toFixed(1)} s, peak ${peakMb} of ${Math.floor(job.memoryMb)} MB`);
  job.signal?.throwIfAborted();
  return { outcome, ending, peakMb, seconds, outputTail: log.tail };
}

/** Makes a runtime of a launcher. Asking both tools for their versions proves that jobs run in the working folder. */
export async function checkedRuntime(
  traits: Pick<Runtime, 'kind' | 'memoryLimitMb'>,
  launch: Launcher,
  place: { readonly workingDir: string; readonly logPath: string; readonly signal?: AbortSignal },
): Promise<Runtime> {
  const workDir = path.join(place.workingDir, 'logs');
  mkdirSync(workDir, { recursive: true });

  async function askVersion(tool: Tool, flag: string): Promise<string> {
    const { logPath, signal } = place;
    const result = await runJob(launch, { tool, args: [flag], workDir, memoryMb: 256, logPath, signal });
    const version = new RegExp(`^${tool} (?:version )?v?(\\(.*\\)|\\S*)`, 'm').exec(result.outputTail)?.[1];
    if (result.outcome === 'ok' && version !== undefined) return version;
    const lastLine = result.outputTail.trimEnd().split('\n').at(-1);
    throw new SgpmError('tools', `${tool} does not tell its version (${result.ending}): ${lastLine || 'no output'}`);
  }

  const versions = {
    tilemaker: await askVersion('tilemaker', '--help'),
    osmium: await askVersion('osmium', '--version'),
  };
  return { ...traits, versions, run: (job) => runJob(launch, job) };
}
