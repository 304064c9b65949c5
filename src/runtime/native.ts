import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { finished } from 'node:stream/promises';
import { execa } from 'execa';
import { SgpmError } from '../errors.js';
import { kernelCounter, readKernelFile } from './cgroup.js';
import { placeLinks, requireInput, toolArguments } from './job-files.js';
import { checkedRuntime, type ToolExit } from './launcher.js';
import { killTool, recordTool } from './native-leftovers.js';
import type { Runtime, RuntimeOptions, ToolJob } from './runtime.js';
import type { ToolLog } from './tool-log.js';
import { watchMemory } from './watchdog.js';

/** Runs the tilemaker and osmium that are on PATH. */
export async function openNative(options: RuntimeOptions): Promise<Runtime> {
  const programs = { tilemaker: findProgram('tilemaker'), osmium: findProgram('osmium') };
  const { tilemaker, osmium } = programs;
  if (!tilemaker || !osmium) {
    const missing = Object.entries(programs).flatMap(([tool, program]) => (program ? [] : [tool]));
    const advice = 'On Debian or Ubuntu: sudo apt-get install tilemaker osmium-tool';
    throw new SgpmError('tools', `PATH has no ${missing.join(' and no ')}. ${advice}`);
  }
  const prefix = await dieWithParentPrefix();
  const commands = { tilemaker: [...prefix, tilemaker], osmium: [...prefix, osmium] };
  return checkedRuntime({ kind: 'native' }, (job, log) => launch(commands[job.tool], options, job, log), options);
}

function findProgram(name: string): string | undefined {
  const candidates = (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  return candidates
    .map((folder) => path.resolve(folder, name))
    .find((file) => {
      try {
        accessSync(file, constants.X_OK);
        return statSync(file).isFile();
      } catch {
        return false;
      }
    });
}

/** The words before a command that make the kernel kill it when sgpm dies. Old and BusyBox setprivs cannot. */
async function dieWithParentPrefix(): Promise<string[]> {
  const setpriv = findProgram('setpriv');
  if (!setpriv) return [];
  const flags = ['--pdeathsig', 'KILL', '--'];
  const trial = await execa(setpriv, [...flags, setpriv, '--version'], { reject: false, stdio: 'ignore' });
  return trial.failed ? [] : [setpriv, ...flags];
}

function kernelOomKills(): number | undefined {
  return kernelCounter(readKernelFile('/proc/vmstat'), 'oom_kill');
}

/** When the machine itself runs out of memory, the kernel is to take the tool and leave sgpm to retry. */
function offerToOomKiller(pid: number): void {
  try {
    writeFileSync(`/proc/${pid}/oom_score_adj`, '1000');
  } catch {
    // Not Linux, or the tool has ended.
  }
}

async function launch(command: string[], options: RuntimeOptions, job: ToolJob, log: ToolLog): Promise<ToolExit> {
  const args = toolArguments(job, (hostPath) => hostPath);
  const links = new Map(Object.entries(job.links ?? {}).map(([name, target]) => [name, requireInput(target)]));
  const removeLinks = placeLinks(job.workDir, links);
  log.begin([job.tool, ...args]);
  const oomKillsBefore = kernelOomKills();
  // In a process group of its own, the tool does not get the terminal's Ctrl-C, which would look like a crash.
  const child = execa(command[0], [...command.slice(1), ...args], {
    cwd: job.workDir,
    stdin: 'ignore',
    buffer: false,
    reject: false,
    detached: true,
  });
  const { pid } = child;
  if (pid === undefined) {
    removeLinks();
    throw new SgpmError('tools', `Cannot start ${job.tool}: ${(await child).originalMessage?.replaceAll('\n', ' ')}`);
  }

  let overLimit = false;
  const kill = (): void => killTool(pid);
  const stopWatching = watchMemory(pid, job.memoryMb, () => {
    overLimit = true;
    kill();
  });
  const removeRecord = recordTool(options.workingDir, pid);
  offerToOomKiller(pid);
  job.signal?.addEventListener('abort', kill);
  process.setMaxListeners(process.getMaxListeners() + 1).on('exit', kill);
  // What a wrapper script left running would hold the pipes open for ever.
  child.once('exit', kill);
  try {
    const logged = [child.stdout, child.stderr].map((stream) => finished(stream.pipe(log.sink())));
    const [{ exitCode, signal }] = await Promise.all([child, ...logged]);
    const kernelKilled = signal === 'SIGKILL' && (oomKillsBefore === undefined || kernelOomKills() !== oomKillsBefore);
    return { exitCode, signalName: signal, killedForMemory: overLimit || kernelKilled, peakMb: stopWatching() };
  } finally {
    stopWatching();
    job.signal?.removeEventListener('abort', kill);
    process.off('exit', kill).setMaxListeners(process.getMaxListeners() - 1);
    removeRecord();
    removeLinks();
  }
}
