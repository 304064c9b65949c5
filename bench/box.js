/**
 * Runs a command on a box that the kernel holds to a size: a container with this machine's own programs, a limit on all
 * its memory, page cache included, and no swap. It needs a Docker engine on this machine, or root to start one.
 */
import { existsSync, mkdtempSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import Docker from 'dockerode';
import { execaSync } from 'execa';
import { PACKAGE_ROOT } from '../dist/src/package-root.js';
import { kernelCounter, readKernelFile } from '../dist/src/runtime/cgroup.js';

const IMAGE = 'sgpm-bench-empty';
const SYSTEM_FOLDERS = ['/usr', '/bin', '/lib', '/lib64', '/etc'];
/** The kernel counts a container's reads only where it limits them. */
const NO_IOPS_LIMIT = 10_000_000;

export async function withEngine(work) {
  if (await new Docker().ping().catch(() => false)) return work(new Docker());
  const { runnerImport } = await import('vite');
  const { module } = await runnerImport(path.join(PACKAGE_ROOT, 'test/support/docker-daemon.ts'));
  const folder = mkdtempSync(path.join(tmpdir(), 'sgpm-engine-'));
  const { address, stop } = await module.startDaemon(folder);
  try {
    return await work(new Docker(address));
  } finally {
    await stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Takes files out of the page cache, where they would not count against the box. */
export function evict(...places) {
  execaSync('sync');
  const drop = ['-exec', 'dd', 'if={}', 'iflag=nocache', 'count=0', 'status=none', ';'];
  execaSync('find', ['-L', ...places, '-type', 'f', '-size', '+64k', ...drop]);
}

/** Returns the whole disk that a folder is on. */
function deviceOf(folder) {
  const { dev } = statSync(folder);
  const entry = realpathSync(`/sys/dev/block/${(dev >> 8) & 0xfff}:${(dev & 0xff) | ((dev >> 12) & 0xfff00)}`);
  return `/dev/${path.basename(existsSync(path.join(entry, 'partition')) ? path.dirname(entry) : entry)}`;
}

/**
 * Counts the reads that a disk has served, for any program. A container's own count is taken before the kernel joins
 * neighbouring reads, and Linux 6.18 asks for up to 2 MB block by block wherever a file goes on elsewhere on the disk.
 */
function servedReads(device) {
  return parseInt(readKernelFile(`/sys/block/${path.basename(device)}/stat`));
}

/** A tool on `PATH` may be a script that needs the folders beside its own. */
function programFolders() {
  const tools = ['tilemaker', 'osmium'].map((name) => execaSync('which', [name]).stdout);
  const homes = [process.execPath, ...tools].map((file) => path.dirname(path.dirname(realpathSync(file))));
  return [...new Set([...SYSTEM_FOLDERS.filter(existsSync), PACKAGE_ROOT, ...homes])];
}

/**
 * Starts the command, which may write in `folder` and read `inputs`. `iops` limits its reads and its writes.
 * Returns its `lines`, and functions that watch and end it.
 */
export async function startInBox(docker, command, { folder, inputs = [], memoryMb, iops = NO_IOPS_LIMIT }) {
  const imported = await docker.importImage(Readable.from([Buffer.alloc(1024)]), { repo: IMAGE });
  await new Promise((resolve) => docker.modem.followProgress(imported, resolve));
  const device = deviceOf(folder);
  const [limit, servedBefore] = [[{ Path: device, Rate: iops }], servedReads(device)];
  const container = await docker.createContainer({
    Image: IMAGE,
    Cmd: command.map(String),
    Env: [`PATH=${process.env.PATH}`, `TMPDIR=${folder}`],
    User: `${process.getuid()}:${process.getgid()}`,
    HostConfig: {
      Binds: [...[...programFolders(), ...inputs].map((each) => `${each}:${each}:ro`), `${folder}:${folder}`],
      Memory: memoryMb * 2 ** 20,
      MemorySwap: memoryMb * 2 ** 20,
      NetworkMode: 'none',
      BlkioDeviceReadIOps: limit,
      BlkioDeviceWriteIOps: limit,
    },
  });
  const [output, stream] = [new PassThrough(), await container.attach({ stream: true, stdout: true, stderr: true })];
  docker.modem.demuxStream(stream, output, process.stderr);
  stream.on('end', () => output.end());
  await container.start();
  const { Pid: pid } = (await container.inspect()).State;
  return {
    lines: createInterface({ input: output }),
    kill: () => container.kill(),
    /** Returns what the kernel has counted so far. Once the command has ended, it has only the disk's count. */
    count: () => ({ ...countsOf(pid), servedReads: servedReads(device) - servedBefore }),
    async end() {
      const { StatusCode: exitCode } = await container.wait();
      const { OOMKilled: ranOutOfMemory } = (await container.inspect()).State;
      await container.remove();
      return { exitCode, ranOutOfMemory };
    },
  };
}

/** Reads the files of the process's cgroup, v1 or v2. The engine's own statistics come a second late. */
function countsOf(pid) {
  const groups = readKernelFile(`/proc/${pid}/cgroup`);
  const residentKb = kernelCounter(readKernelFile(`/proc/${pid}/status`), 'VmRSS');
  if (!residentKb) return undefined;
  const fileOf = (controller, name) => {
    const [, folder, group] = new RegExp(`^\\d+:(${controller}):(.*)$`, 'm').exec(groups) ?? [];
    return group ? readKernelFile(path.join('/sys/fs/cgroup', folder, group, name)) : '';
  };
  const sum = (text, pattern) => [...text.matchAll(pattern)].reduce((total, [, value]) => total + Number(value), 0);
  const [unified, bytes] = [fileOf('', 'io.stat'), fileOf('blkio', 'blkio.throttle.io_service_bytes')];
  const memory = fileOf('memory', 'memory.stat') || fileOf('', 'memory.stat');
  const cpuMicroseconds = kernelCounter(fileOf('', 'cpu.stat'), 'usage_usec');
  return {
    cpuSeconds: Number(fileOf('(?:cpu,)?cpuacct', 'cpuacct.usage')) / 1e9 || cpuMicroseconds / 1e6 || 0,
    reads: sum(fileOf('blkio', 'blkio.throttle.io_serviced'), /Read (\d+)/g) + sum(unified, /rios=(\d+)/g),
    readBytes: sum(bytes, /Read (\d+)/g) + sum(unified, /rbytes=(\d+)/g),
    writtenBytes: sum(bytes, /Write (\d+)/g) + sum(unified, /wbytes=(\d+)/g),
    heldBytes: kernelCounter(memory, 'total_rss') ?? kernelCounter(memory, 'anon'),
    mainBytes: 1024 * residentKb,
  };
}
