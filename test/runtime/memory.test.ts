import { mkdirSync, writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import path from 'node:path';
import { expect, it } from 'vitest';
import { cgroupCpuLimit } from '../../src/runtime/cgroup.js';
import { detectFreeMemoryMb } from '../../src/runtime/memory.js';
import { scratchDir } from '../support/scratch.js';

const MB = 2 ** 20;

/** A folder laid out like the kernel's files on a machine with 8000 MB available. */
function machine(files) {
  const root = scratchDir();
  const meminfo = 'MemTotal:       16384000 kB\nMemFree:          100000 kB\nMemAvailable:    8192000 kB\n';
  for (const [name, content] of Object.entries({ 'proc/meminfo': meminfo, ...files })) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), `${content}\n`);
  }
  return root;
}

const V2 = {
  'proc/self/cgroup': '0::/jobs/sgpm',
  'proc/self/mountinfo': '30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate',
  'sys/fs/cgroup/jobs/sgpm/memory.max': 'max',
  'sys/fs/cgroup/jobs/sgpm/cpu.max': 'max 100000',
};
const V1 = {
  'proc/self/cgroup': '4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/',
  'proc/self/mountinfo': [
    '35 31 0:32 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory',
    '36 31 0:33 /docker/abc /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct',
  ].join('\n'),
  'sys/fs/cgroup/memory/memory.limit_in_bytes': '9223372036854771712',
  'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': -1,
  'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us': 100000,
};

it.each([[V1], [V2], [{}]])('takes what the machine has where no cgroup sets a limit (%#)', async (files) => {
  const root = machine(files);
  expect([await detectFreeMemoryMb(root), cgroupCpuLimit(root)]).toEqual([8000, Infinity]);
});

it('heeds the limits of a parent in cgroup v2, and counts page cache as free', async () => {
  const root = machine({
    ...V2,
    'sys/fs/cgroup/jobs/memory.max': 2000 * MB,
    'sys/fs/cgroup/jobs/memory.current': 1800 * MB,
    'sys/fs/cgroup/jobs/memory.stat': `anon ${300 * MB}\ninactive_file ${1000 * MB}\nactive_file ${500 * MB}`,
    'sys/fs/cgroup/jobs/cpu.max': '150000 100000',
  });
  expect([await detectFreeMemoryMb(root), cgroupCpuLimit(root)]).toEqual([1700, 1.5]);
});

it("heeds a container's limits in cgroup v1", async () => {
  const root = machine({
    ...V1,
    'sys/fs/cgroup/memory/memory.limit_in_bytes': 1024 * MB,
    'sys/fs/cgroup/memory/memory.usage_in_bytes': 500 * MB,
    'sys/fs/cgroup/memory/memory.stat': `inactive_file 0\ntotal_inactive_file ${400 * MB}`,
    'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': 300000,
  });
  expect([await detectFreeMemoryMb(root), cgroupCpuLimit(root)]).toEqual([924, 3]);
});

it('finds a share of the memory here, also without /proc', async () => {
  for (const freeMb of [await detectFreeMemoryMb(), await detectFreeMemoryMb(scratchDir())]) {
    expect(freeMb).toBeGreaterThan(50);
    expect(freeMb).toBeLessThan(totalmem() / MB);
  }
});
