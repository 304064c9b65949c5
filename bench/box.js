/**
 * Runs a command on a box that the kernel holds to a size: a container with this machine's own programs, a limit on all
 * its memory, page cache included, and no swap. It needs a Docker engine on this machine, or root to start one.
 */
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import Docker from 'dockerode';
import { execaSync } from 'execa';
import { PACKAGE_ROOT } from '../dist/src/package-root.js';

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
  const limit = [{ Path: deviceOf(folder), Rate: iops }];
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
    /** Returns what the kernel has counted so far, or undefined once the command has ended. */
    async count() {
      const { blkio_stats: io, memory_stats: memory } = await container.stats({ stream: false, 'one-shot': true });
      if (!memory.stats) return undefined;
      const sum = (list, op) =>
        (list ?? []).reduce((total, each) => total + (each.op.toLowerCase() === op ? each.value : 0), 0);
      return {
        reads: sum(io.io_serviced_recursive, 'read'),
        readBytes: sum(io.io_service_bytes_recursive, 'read'),
        writtenBytes: sum(io.io_service_bytes_recursive, 'write'),
        heldBytes: memory.stats.total_rss ?? memory.stats.anon,
        mainBytes: residentBytes(pid),
      };
    },
    async end() {
      const { StatusCode: exitCode } = await container.wait();
      const { OOMKilled: ranOutOfMemory } = (await container.inspect()).State;
      await container.remove();
      return { exitCode, ranOutOfMemory };
    },
  };
}

function residentBytes(pid) {
  try {
    return 1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
  } catch {
    return 0;
  }
}
