import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import type Docker from 'dockerode';
import { errorCode, errorMessage, SgpmError } from '../errors.js';

/** What sgpm reads of `docker info`. */
export interface EngineInfo {
  readonly MemTotal: number;
  readonly MemoryLimit?: boolean;
  readonly SecurityOptions?: readonly string[] | null;
}

export interface Engine {
  readonly docker: Docker;
  readonly info: EngineInfo;
}

const ANSWER_TIMEOUT_MS = 15_000;

/** Docker Desktop's socket, the system's, and that of a rootless engine. */
function usualSockets(): string[] {
  const rootless = process.env.XDG_RUNTIME_DIR ? [path.join(process.env.XDG_RUNTIME_DIR, 'docker.sock')] : [];
  return [path.join(homedir(), '.docker/run/docker.sock'), '/var/run/docker.sock', ...rootless];
}

/** Reaches the engine that DOCKER_HOST names, or else a local one. dockerode is loaded only if there may be one. */
export async function connectEngine(): Promise<Engine> {
  const host = process.env.DOCKER_HOST;
  if (host && !host.startsWith('unix://')) return connect('DOCKER_HOST', {});
  const candidates = host ? [host.slice('unix://'.length)] : usualSockets();
  let failure: unknown = new SgpmError('tools', `No Docker engine is running: there is no ${candidates.join(' or ')}.`);
  for (const socketPath of candidates.filter((candidate) => existsSync(candidate))) {
    try {
      return await connect(socketPath, { socketPath });
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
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
