import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import Docker from 'dockerode';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { imageTag } from '../../src/runtime/docker-image.js';
import { canStartDaemon, startDaemon } from './docker-daemon.js';
import { dockerEngine } from './docker.js';
import { needs } from './needs.js';

/** A second Docker engine with sgpm's image, which the enclosing tests may kill. It runs at the start of each. */
export function ownEngine() {
  needs(canStartDaemon, 'root and dockerd');
  let folder, daemon;
  const engine = {
    async start() {
      daemon ??= await startDaemon(folder);
    },
    async stop(signal) {
      await daemon?.stop(signal);
      daemon = undefined;
    },
  };
  if (!canStartDaemon) return engine;

  beforeAll(async () => {
    const { DOCKER_HOST, baseImage } = await dockerEngine();
    folder = mkdtempSync(path.join(tmpdir(), 'sgpm-docker-'));
    await engine.start();
    const shared = new Docker({ socketPath: DOCKER_HOST.slice('unix://'.length) });
    engine.docker = new Docker(daemon.address);
    await text(await engine.docker.loadImage(await shared.getImage(imageTag(baseImage)).get()));
    engine.env = { DOCKER_HOST: `unix://${daemon.address.socketPath}` };
    engine.flags = ['--runtime', 'auto', '--docker-base-image', baseImage];
  });
  beforeEach(() => engine.start());
  afterAll(async () => {
    // Only an engine that runs can end and unmount the containers that a killed one left.
    await engine.start();
    await engine.stop();
    rmSync(folder, { recursive: true, force: true });
  });
  return engine;
}
