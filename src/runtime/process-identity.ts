import { execFileSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { readKernelFile } from './cgroup.js';

/** Names one process for good. A PID alone does not: it is reused, and means another process in a container. */
export interface ProcessIdentity {
  readonly pid: number;
  readonly startTime: string;
  readonly host: string;
  readonly bootId: string;
  readonly pidNamespace: string;
}

const HAS_PROC = process.platform === 'linux';

/** Returns undefined when no such process runs. A zombie has stopped running. */
function startTime(pid: number): string | undefined {
  if (HAS_PROC) {
    const stat = readKernelFile(`/proc/${pid}/stat`);
    const fieldsAfterName = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fieldsAfterName[0] === 'Z' ? undefined : fieldsAfterName[19];
  }
  try {
    const env = { PATH: process.env.PATH, LC_ALL: 'C', TZ: 'UTC' };
    return execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8', env }).trim();
  } catch {
    return undefined;
  }
}

export function identifyProcess(pid: number): ProcessIdentity {
  return {
    pid,
    startTime: startTime(pid) ?? '',
    host: hostname(),
    bootId: readKernelFile('/proc/sys/kernel/random/boot_id').trim(),
    pidNamespace: HAS_PROC ? readlinkSync('/proc/self/ns/pid') : '',
  };
}

/** The state is `unknown` for a process of another machine or container, which this one cannot look into. */
export function processState(identity: ProcessIdentity): 'running' | 'ended' | 'unknown' {
  const now = identifyProcess(identity.pid);
  if (now.host !== identity.host) return 'unknown';
  if (now.bootId !== identity.bootId) return 'ended';
  if (now.pidNamespace !== identity.pidNamespace) return 'unknown';
  return now.startTime !== '' && now.startTime === identity.startTime ? 'running' : 'ended';
}

/** Returns undefined for anything that `identifyProcess` cannot have made. */
export function parseIdentity(json: string): ProcessIdentity | undefined {
  try {
    const identity = JSON.parse(json) as ProcessIdentity;
    return Number.isInteger(identity.pid) && identity.pid > 0 ? identity : undefined;
  } catch {
    return undefined;
  }
}
