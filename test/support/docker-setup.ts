import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { SILENT } from '../../src/events.js';

const NO_ENGINE =
  'The Docker tests start an engine of their own, which takes root and dockerd. Run them with ' +
  '"scripts/setup.sh test", or set DOCKER_HOST to an engine that they may use.';

async function buildImage(address, baseImage, folder) {
  const { default: Docker } = await import('dockerode');
  const { ensureImage } = await import('../../src/runtime/docker-image.js');
  const logPath = path.join(folder, 'image.log');
  await ensureImage(new Docker(address), { baseImage, logPath, offline: false, reporter: SILENT }).catch((error) => {
    throw new Error(`${error.message}\n${readFileSync(logPath, 'utf8').slice(-3000)}`);
  });
}

/** vitest's global set-up. It only listens: the engine starts when a test calls `dockerEngine()`, once for the run. */
export default async function setup() {
  const folder = mkdtempSync(path.join(tmpdir(), 'sgpm-docker-'));
  let daemon;
  let answer;

  async function provide() {
    const { canStartDaemon, startDaemon } = await import('./docker-daemon.js');
    if (!canStartDaemon) {
      if (!process.env.DOCKER_HOST) throw new Error(NO_ENGINE);
      await buildImage({}, undefined, folder);
      return { DOCKER_HOST: process.env.DOCKER_HOST };
    }
    daemon = await startDaemon(folder);
    const baseImage = await (await import('./docker-base.js')).importBaseImage(daemon.address);
    await buildImage(daemon.address, baseImage, folder);
    return { DOCKER_HOST: `unix://${daemon.address.socketPath}`, baseImage };
  }

  const server = createServer(async (client) => {
    client.on('error', () => {});
    answer ??= provide().then(
      (engine) => ({ engine }),
      (error) => ({ failure: error.message }),
    );
    client.end(JSON.stringify(await answer));
  });
  process.env.SGPM_TEST_ENGINE_SOCKET = path.join(folder, 'ask.sock');
  await once(server.listen(process.env.SGPM_TEST_ENGINE_SOCKET), 'listening');

  return async () => {
    server.close();
    await answer;
    await daemon?.stop();
    rmSync(folder, { recursive: true, force: true });
  };
}
