import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, SgpmError } from '../errors.js';
import { readKernelFile } from './cgroup.js';
import { identifyProcess, parseIdentity, processState } from './process-identity.js';

const KILL_WAIT_MS = 30_000;

function recordsFolder(workingDir: string): string {
  return path.join(workingDir, 'logs', 'running');
}

/** Kills a tool, which leads a process group, with all that it started. */
export function killTool(pid: number): void {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch (error) {
    // macOS answers EPERM for a group that holds only zombies.
    if (errorCode(error) !== 'ESRCH' && errorCode(error) !== 'EPERM') throw error;
  }
}

/** Notes that this process runs a tool, so that a later one can end it. Returns what removes the note. */
export function recordTool(workingDir: string, toolPid: number): () => void {
  const record = path.join(recordsFolder(workingDir), `${randomUUID()}.tool`);
  try {
    mkdirSync(path.dirname(record), { recursive: true });
    writeFileSync(record, [process.pid, toolPid].map((pid) => JSON.stringify(identifyProcess(pid))).join('\n'));
  } catch {
    // A worker may have no right to write here, and a full disk is reported by the work that needs the space.
  }
  return () => rmSync(record, { force: true });
}

/** Ends the tools whose sgpm has died, and returns how many. Those of a living sgpm, such as a worker, stay. */
export async function endLeftoverProcesses(workingDir: string): Promise<number> {
  const folder = recordsFolder(workingDir);
  if (!existsSync(folder)) return 0;
  let endedCount = 0;
  for (const name of readdirSync(folder).filter((each) => each.endsWith('.tool'))) {
    const record = path.join(folder, name);
    const [owner, tool] = readKernelFile(record).split('\n').map(parseIdentity);
    if (!owner || !tool || tool.pid === 1 || processState(owner) !== 'ended') continue;
    if (processState(tool) === 'running') {
      killTool(tool.pid);
      endedCount++;
    }
    for (const deadline = Date.now() + KILL_WAIT_MS; processState(tool) === 'running'; await sleep(20)) {
      if (Date.now() > deadline) {
        throw new SgpmError('locked', `Process ${tool.pid}, left by an earlier sgpm in ${workingDir}, does not end.`);
      }
    }
    rmSync(record, { force: true });
  }
  return endedCount;
}
