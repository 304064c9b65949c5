import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import type Docker from 'dockerode';
import type { EngineInfo } from './docker-engine.js';
import { requireInput, toolArguments } from './job-files.js';
import type { ToolJob } from './runtime.js';

/** The least that an engine accepts as a limit. */
const MIN_MEMORY_MB = 6;
const WORK_DIR = '/work';

export interface ContainerPlan {
  readonly settings: Docker.ContainerCreateOptions;
  /** The tool's command line. */
  readonly command: readonly string[];
  /** The symbolic links that the job's folder needs. Their targets exist only in the container. */
  readonly links: ReadonlyMap<string, string>;
}

/** Describes the container for one job. Mounts are given as objects, where no character in a path is special. */
export function planContainer(job: ToolJob, info: EngineInfo): ContainerPlan {
  const mounts: Docker.MountSettings[] = [{ Type: 'bind', Source: realpathSync(job.workDir), Target: WORK_DIR }];
  function mountInput(hostPath: string): string {
    // osmium tells formats apart by the file's ending, and Podman cannot take every character.
    const target = `/inputs/${mounts.length}/${path.basename(hostPath).replace(/[,"\r\n]/g, '_')}`;
    mounts.push({ Type: 'bind', Source: realpathSync(hostPath), Target: target, ReadOnly: true });
    return target;
  }
  const command = [job.tool, ...toolArguments(job, mountInput)];
  const links = Object.entries(job.links ?? {})
    .flatMap(([name, target]) => mountableParts(name, requireInput(target)))
    .map(([name, target]) => [name, mountInput(target)] as const);

  const memoryMb = Math.max(MIN_MEMORY_MB, Math.floor(job.memoryMb));
  const hasFeature = (name: string): boolean => !!info.SecurityOptions?.some((each) => each.includes(`name=${name}`));
  // A rootless engine maps the container's root to the calling user, and every other user to a stranger.
  const rootless = hasFeature('rootless');
  const [uid, gid] = rootless ? [0, 0] : [process.getuid?.() ?? 0, process.getgid?.() ?? 0];
  // Snap's engine changes the AppArmor profile as it starts a container, which no-new-privileges forbids.
  const isSnap = info.DockerRootDir?.startsWith('/var/snap/');
  const settings: Docker.ContainerCreateOptions = {
    Cmd: [String(memoryMb * 1024), ...command],
    User: `${uid}:${gid}`,
    WorkingDir: WORK_DIR,
    Env: [`TMPDIR=${WORK_DIR}`],
    // The engine closes the container's input when sgpm's connection ends, and supervise.sh then kills the tool.
    OpenStdin: true,
    StdinOnce: true,
    AttachStdin: true,
    AttachStdout: true,
    AttachStderr: true,
    HostConfig: {
      Mounts: mounts,
      ...(info.MemoryLimit === false ? {} : { Memory: memoryMb * 2 ** 20, MemorySwap: memoryMb * 2 ** 20 }),
      NetworkMode: 'none',
      ReadonlyRootfs: true,
      CapDrop: ['ALL'],
      CapAdd: uid === 0 ? ['DAC_OVERRIDE'] : [],
      GroupAdd: rootless ? [] : (process.getgroups?.() ?? []).map(String),
      UsernsMode: hasFeature('userns') ? 'host' : '',
      // The other way to read mounts under SELinux is to relabel the user's files.
      SecurityOpt: [...(isSnap ? [] : ['no-new-privileges']), 'label=disable'],
      LogConfig: { Type: 'none', Config: {} },
    },
  };
  return { settings, command, links: new Map(links) };
}

/** A symbolic link in a mounted folder would lead nowhere, so a folder that has one is mounted entry by entry. */
function mountableParts(name: string, hostPath: string, depth = 3): [name: string, hostPath: string][] {
  if (!holdsLinks(hostPath, depth)) return [[name, hostPath]];
  return readdirSync(hostPath)
    .filter((entry) => existsSync(path.join(hostPath, entry)))
    .flatMap((entry) => mountableParts(path.join(name, entry), path.join(hostPath, entry), depth - 1));
}

function holdsLinks(folder: string, depth: number): boolean {
  if (depth === 0 || !statSync(folder).isDirectory()) return false;
  return readdirSync(folder, { withFileTypes: true }).some(
    (entry) => entry.isSymbolicLink() || holdsLinks(path.join(folder, entry.name), depth - 1),
  );
}
