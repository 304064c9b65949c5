import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { finished } from 'node:stream/promises';
import type Docker from 'dockerode';
import { SgpmError } from '../errors.js';
import { PACKAGE_ROOT } from '../package-root.js';
import { engineMessage, engineStatus } from './docker-engine.js';
import type { RuntimeOptions } from './runtime.js';
import { ToolLog } from './tool-log.js';

const CONTEXT_DIR = path.join(PACKAGE_ROOT, 'containers');
const CONTEXT_FILES = ['Dockerfile', 'supervise.sh'];
const PROXY_VARIABLES = ['http_proxy', 'https_proxy', 'no_proxy'];

/** The tag follows from all that goes into the image, so an image of another sgpm is never mistaken for it. */
export function imageTag(baseImage?: string): string {
  const inputs = [baseImage, ...CONTEXT_FILES.map((name) => readFileSync(path.join(CONTEXT_DIR, name), 'utf8'))];
  return `sgpm-tools:${createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 12)}`;
}

/** Builds the tool image unless the engine has it. Returns its tag. */
export async function ensureImage(docker: Docker, options: RuntimeOptions): Promise<string> {
  const tag = imageTag(options.baseImage);
  try {
    await docker.getImage(tag).inspect();
    return tag;
  } catch (error) {
    if (engineStatus(error) !== 404) throw error;
  }
  if (options.offline) {
    const advice = 'Run "sgpm --stage" once with a network.';
    throw new SgpmError('tools', `The Docker image ${tag} is not built, and this run may not download. ${advice}`);
  }
  const progress = options.reporter.task('tools', 'Building the Docker image', 0, 'steps');
  const log = new ToolLog(options.logPath);
  log.begin(['docker', 'build', '--tag', tag, CONTEXT_DIR]);
  try {
    await build(docker, tag, options, log);
  } catch (error) {
    log.end(`failed: ${engineMessage(error)}`);
    options.signal?.throwIfAborted();
    const message = `Cannot build the Docker image: ${engineMessage(error)}. See ${options.logPath}.`;
    throw new SgpmError('tools', message, { cause: error });
  } finally {
    progress.finish();
  }
  log.end('built');
  return tag;
}

async function build(docker: Docker, tag: string, options: RuntimeOptions, log: ToolLog): Promise<void> {
  const buildargs: Record<string, string> = options.baseImage ? { BASE_IMAGE: options.baseImage } : {};
  for (const name of PROXY_VARIABLES) {
    const value = process.env[name] ?? process.env[name.toUpperCase()];
    if (value) buildargs[name] = value;
  }
  // On the host's network, apt reaches what the host reaches: a proxy on loopback, a VPN's name server.
  const events = await docker.buildImage(
    { context: CONTEXT_DIR, src: [...CONTEXT_FILES] },
    { t: tag, buildargs, networkmode: 'host', forcerm: true, abortSignal: options.signal },
  );
  const sink = log.sink();
  try {
    for await (const line of createInterface({ input: events, crlfDelay: Infinity })) {
      const event = JSON.parse(line || '{}') as { stream?: string; error?: string; errorDetail?: { message?: string } };
      if (event.errorDetail ?? event.error) throw new Error(event.errorDetail?.message ?? event.error ?? line);
      sink.write(event.stream ?? '');
    }
  } finally {
    await finished(sink.end());
  }
  await docker.getImage(tag).inspect();
}
