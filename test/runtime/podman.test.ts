import { existsSync } from 'node:fs';
import path from 'node:path';
import Docker from 'dockerode';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { connectEngine } from '../../src/runtime/docker-engine.js';
import { openRuntime } from '../../src/runtime/open.js';
import { importBaseImage } from '../support/docker-base.js';
import { needs } from '../support/needs.js';
import { startPodman } from '../support/podman.js';
import { scratchDir } from '../support/scratch.js';
import { runtimeContract, runtimeOptions } from './runtime-contract.js';

it("a container's supervisor lets the tool run through stray input, and kills it when the input ends", async () => {
  const supervise = (...tool) =>
    execa('bash', [path.join(PACKAGE_ROOT, 'containers/supervise.sh'), '1000000', ...tool], { reject: false });
  const [finishing, orphaned] = [supervise('sleep', '0.3'), supervise('sleep', '600')];
  for (const each of [finishing, orphaned]) each.stdin.write('0\r\n\r\n');
  expect((await finishing).exitCode).toBe(0);
  orphaned.stdin.end();
  expect((await orphaned).exitCode).toBe(128 + 9);
});

const canRun = !!process.env.SGPM_TEST_LONG && process.getuid() === 0 && existsSync('/usr/bin/podman');

describe('Podman', () => {
  needs(canRun, 'SGPM_TEST_LONG=1, root and podman');
  let podman, baseImage, runtime;
  const options = (overrides) => runtimeOptions({ choice: 'docker', baseImage, ...overrides });

  beforeAll(async () => {
    if (!canRun) return;
    podman = await startPodman();
    vi.stubEnv('DOCKER_HOST', `unix://${podman.address.socketPath}`);
    // Podman names an import in its own way, and would ask a registry for any other name.
    await importBaseImage(podman.address);
    [{ Id: baseImage }] = await new Docker(podman.address).listImages();
    runtime = await openRuntime(options({ offline: false }));
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await podman?.stop();
  });

  runtimeContract(
    () => runtime,
    options,
    async () => (await new Docker(podman.address).listContainers()).length,
  );

  it("is found at its user's socket", async ({ skip }) => {
    skip(existsSync('/var/run/docker.sock'), 'a machine without a Docker engine of its own');
    vi.stubEnv('DOCKER_HOST', '').stubEnv('HOME', scratchDir()).stubEnv('XDG_RUNTIME_DIR', podman.folder);
    expect((await connectEngine()).info.DockerRootDir).toBe(path.join(podman.folder, 'root'));
  });
});
