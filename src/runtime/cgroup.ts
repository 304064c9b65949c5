import { readFileSync } from 'node:fs';
import path from 'node:path';

/** The text of a file under /proc or /sys, or '' where this system does not have it. */
export function readKernelFile(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

/** The number after a name in a file of "name value" or "name: value" lines. */
export function kernelCounter(text: string, name: string): number | undefined {
  const match = new RegExp(`^${name}:?\\s+(\\d+)`, 'm').exec(text);
  return match ? Number(match[1]) : undefined;
}

/** The folders of this process's cgroup and of its visible ancestors, in v1 and in v2. Each may set a limit. */
function cgroupFolders(controller: 'cpu' | 'memory', root: string): string[] {
  const memberships = readKernelFile(path.join(root, 'proc/self/cgroup'))
    .split('\n')
    .flatMap((line) => {
      const match = /^\d+:([^:]*):(.*)$/.exec(line);
      return match ? [{ controllers: match[1].split(','), group: match[2] }] : [];
    });
  const folders: string[] = [];
  for (const line of readKernelFile(path.join(root, 'proc/self/mountinfo')).split('\n')) {
    const [mount, fileSystem = ''] = line.split(' - ');
    const [, , , mountedGroup, mountPoint] = mount.split(' ');
    const [type, , options] = fileSystem.split(' ');
    if (type !== 'cgroup2' && !(type === 'cgroup' && options.split(',').includes(controller))) continue;
    const membership = memberships.find((each) => each.controllers.includes(type === 'cgroup2' ? '' : controller));
    if (!membership) continue;
    const steps = path.posix.relative(mountedGroup, membership.group).split('/').filter(Boolean);
    const deepest = steps[0] === '..' ? 0 : steps.length;
    for (let depth = 0; depth <= deepest; depth++) folders.push(path.join(root, mountPoint, ...steps.slice(0, depth)));
  }
  return folders;
}

/** How much more this process's cgroups let it use, counting page cache as free. Infinity without a limit. */
export function cgroupFreeBytes(root = '/'): number {
  const room = cgroupFolders('memory', root).flatMap((folder) => {
    const number = (name: string): number => parseInt(readKernelFile(path.join(folder, name)), 10);
    const limits = ['memory.max', 'memory.high', 'memory.limit_in_bytes'].map(number).filter(Number.isSafeInteger);
    const stat = readKernelFile(path.join(folder, 'memory.stat'));
    const counter = (name: string): number => kernelCounter(stat, `total_${name}`) ?? kernelCounter(stat, name) ?? 0;
    const usedBytes = number('memory.current') || number('memory.usage_in_bytes') || 0;
    const heldBytes = Math.max(0, usedBytes - counter('active_file') - counter('inactive_file'));
    return limits.map((limitBytes) => Math.max(0, limitBytes - heldBytes));
  });
  return Math.min(...room);
}

/** Returns how many cores' worth of time this process's cgroups allow, or Infinity. */
export function cgroupCpuLimit(root = '/'): number {
  const shares = cgroupFolders('cpu', root).map((folder) => {
    const read = (name: string): string => readKernelFile(path.join(folder, name)).trim();
    const [quota, period] = (read('cpu.max') || `${read('cpu.cfs_quota_us')} ${read('cpu.cfs_period_us')}`).split(' ');
    return Number(quota) / Number(period);
  });
  return Math.min(...shares.filter((share) => share > 0));
}
