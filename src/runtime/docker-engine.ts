import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import type Docker from 'dockerode';
import { errorCode, errorMessage, SgpmError } from '../errors.js';

/** What sgpm reads of `docker info`. */
export interface EngineInfo {
  readonly MemTotal: number;
  readonly DockerRootDir?: string;
  /** Only Podman has it. */
  readonly BuildahVersion?: string;
  readonly MemoryLimit?: boolean;
  readonly SecurityOptions?: readonly string[] | null;
}

export interface Engine {
  readonly docker: Docker;
  readonly info: EngineInfo;
}

const ANSWER_TIMEOUT_MS = 15_000;

/** The engine went away while sgpm was using it. */
export class EngineLostError extends SgpmError {
  constructor(cause: unknown) {
    super('tools', `The Docker engine stopped answering (${engineMessage(cause)}).`, { cause });
  }
}

/** Lists Docker Desktop's sockets on macOS and on Linux, the system's and a rootless engine's, and then Podman's. */
function usualSockets(): string[] {
  const desktop = ['run', 'desktop'].map((folder) => path.join(homedir(), '.docker', folder, 'docker.sock'));
  const { XDG_RUNTIME_DIR } = process.env;
  const rootless = (name: string): string[] => (XDG_RUNTIME_DIR ? [path.join(XDG_RUNTIME_DIR, name)] : []);
  const podman = [...rootless('podman/podman.sock'), '/run/podman/podman.sock'];
  return [desktop[0], '/var/run/docker.sock', ...rootless('docker.sock'), desktop[1], ...podman];
}

/** Returns the address of the context that the docker command would use, unless that is the default one. */
function contextHost(): string | undefined {
  const configDir = process.env.DOCKER_CONFIG || path.join(homedir(), '.docker');
  const read = (...names: string[]): string => readFileSync(path.join(configDir, ...names), 'utf8');
  try {
    const name: string = process.env.DOCKER_CONTEXT || JSON.parse(read('config.json')).currentContext;
    const folder = createHash('sha256').update(name).digest('hex');
    return String(JSON.parse(read('contexts', 'meta', folder, 'meta.json')).Endpoints.docker.Host);
  } catch {
    return undefined;
  }
}

/**
 * Reaches the engine that DOCKER_HOST or the Docker context names, or else a local one. dockerode is loaded only if
 * there may be one.
 */
export async function connectEngine(): Promise<Engine> {
  const named = process.env.DOCKER_HOST || contextHost();
  const socket = named?.startsWith('unix://') ? named.slice('unix://'.length) : undefined;
  if (process.env.DOCKER_HOST && !socket) return connect('DOCKER_HOST', {});
  const candidates = socket ? [socket] : usualSockets();
  const remote =
    named && !socket ? ' The Docker context names an engine on another machine, which sgpm passes over.' : '';
  const failures: unknown[] = [];
  const absence = new SgpmError(
    'tools',
    `No Docker engine is running, and no Podman service: there is no ${candidates.join(' or ')}.${remote}`,
  );
  for (const socketPath of candidates.filter((candidate) => existsSync(candidate))) {
    try {
      return await connect(socketPath, { socketPath });
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0] ?? absence;
}

async function connect(address: string, options: Docker.DockerOptions): Promise<Engine> {
  const { default: Dockerode } = await import('dockerode');
  try {
    const info: EngineInfo = await new Dockerode({ ...options, timeout: ANSWER_TIMEOUT_MS }).info();
    return { docker: new Dockerode(options), info };
  } catch (error) {
    const message =
      errorCode(error) === 'EACCES'
        ? `This user may not use the Docker engine at ${address}: join the group "docker".`
        : `The Docker engine at ${address} does not answer (${engineMessage(error)}).`;
    throw new SgpmError('tools', message, { cause: error });
  }
}

/** An error of dockerode's on one line. */
export function engineMessage(error: unknown): string {
  return errorMessage(error).replace(/\s+/g, ' ').trim();
}

/** The HTTP status that the engine answered with. */
export function engineStatus(error: unknown): number | undefined {
  return (error as { statusCode?: number } | undefined)?.statusCode;
}

/** Tells whether an error came from a broken connection to the engine, and not from its answer. */
export function isConnectionError(error: unknown): boolean {
  const isConnecting = (error as NodeJS.ErrnoException).syscall === 'connect';
  return isConnecting || ['ECONNRESET', 'EPIPE'].includes(errorCode(error) ?? '');
}
