import { once } from 'node:events';
import { chmodSync, chownSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import Docker from 'dockerode';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { planContainer } from '../../src/runtime/docker-container.js';
import { connectEngine } from '../../src/runtime/docker-engine.js';
import { ensureImage, imageTag } from '../../src/runtime/docker-image.js';
import { openDocker } from '../../src/runtime/docker.js';
import { openRuntime } from '../../src/runtime/open.js';
import { compiledPackage, nodeCommand } from '../support/child-node.js';
import { dockerEngine } from '../support/docker.js';
import { isRoot } from '../support/needs.js';
import { scratchDir } from '../support/scratch.js';
import { runtimeContract, runtimeOptions, SCRIPTS, spinning, startOwner, tilemakerJob } from './runtime-contract.js';

let engine, docker, runtime;
const options = (overrides) => runtimeOptions({ choice: 'docker', baseImage: engine.baseImage, ...overrides });

async function containersOf({ workDir }, all = false) {
  const containers = await docker.listContainers({ all });
  return containers.filter(({ Mounts }) => Mounts.some(({ Source }) => Source === realpathSync(workDir)));
}

beforeAll(async () => {
  engine = await dockerEngine();
  vi.stubEnv('DOCKER_HOST', engine.DOCKER_HOST);
  docker = new Docker();
  runtime = await openRuntime(options({ choice: 'auto' }));
});
afterAll(() => vi.unstubAllEnvs());

describe('the Docker runtime', () => {
  it("is what auto takes, with Debian 13's tools", () => {
    expect(runtime).toMatchObject({ kind: 'docker', versions: { tilemaker: '3.0.0', osmium: '1.18.0' } });
  });

  runtimeContract(
    () => runtime,
    options,
    async (job) => (await containersOf(job)).length,
  );

  it('lets a tool change no input and see no network, and removes its container', async () => {
    const job = tilemakerJob(`print(select(2, io.open("in/input.osm.pbf", "a")))
      for line in io.lines("/proc/net/route") do print("route " .. line:match("%S+")) end`);
    const { outputTail } = await runtime.run(job);
    expect(outputTail).toContain('in/input.osm.pbf: Read-only file system');
    expect(new Set(outputTail.match(/route \S+/g))).toEqual(new Set(['route Iface']));
    expect(await containersOf(job, true)).toEqual([]);
  });

  it('has the kernel hold the limit, without swap', async () => {
    const [job, controller] = [tilemakerJob(SCRIPTS.spin, 700), new AbortController()];
    const running = runtime.run({ ...job, signal: controller.signal });
    await spinning(job);
    const { HostConfig } = await docker.getContainer((await containersOf(job))[0].Id).inspect();
    controller.abort('seen');
    await expect(running).rejects.toBe('seen');
    expect(HostConfig).toMatchObject({ Memory: 700 * 2 ** 20, MemorySwap: 700 * 2 ** 20, NetworkMode: 'none' });
  });

  it('holds the limit itself on an engine that cannot', async () => {
    const { info } = await connectEngine();
    const unlimited = await openDocker(
      { docker, info: { ...info, MemoryLimit: false } },
      options({ workingDir: await compiledPackage() }),
    );
    const result = await unlimited.run(tilemakerJob(SCRIPTS.hold(1500), 250));
    expect(result.outcome).toBe('out-of-memory');
    expect(result.peakMb).toBeLessThan(1000);
  });

  it('gives the output to the calling user', async ({ skip }) => {
    skip(!isRoot, 'root');
    const job = tilemakerJob('');
    chownSync(job.workDir, 4321, 4322);
    const spies = [
      vi.spyOn(process, 'getuid').mockReturnValue(4321),
      vi.spyOn(process, 'getgid').mockReturnValue(4322),
    ];
    await runtime.run(job).finally(() => spies.forEach((spy) => spy.mockRestore()));
    expect(statSync(path.join(job.workDir, 'out.mbtiles'))).toMatchObject({ uid: 4321, gid: 4322 });
  });

  it("reads another user's private file for root, as root can", async ({ skip }) => {
    skip(!isRoot, 'root');
    const job = tilemakerJob('');
    chownSync(job.links['in/input.osm.pbf'], 4321, 4321);
    chmodSync(job.links['in/input.osm.pbf'], 0o600);
    expect((await runtime.run(job)).outcome).toBe('ok');
  });

  it("runs as the container's root on a rootless engine, where that is the calling user", () => {
    const spy = vi.spyOn(process, 'getuid').mockReturnValue(4321);
    const { settings } = planContainer(tilemakerJob(''), { MemTotal: 1, SecurityOptions: ['name=rootless'] });
    spy.mockRestore();
    expect(settings).toMatchObject({ User: '0:0', HostConfig: { GroupAdd: [] } });
  });

  it("leaves out no-new-privileges for snap's engine alone", () => {
    const securityOf = (DockerRootDir) =>
      planContainer(tilemakerJob(''), { MemTotal: 1, DockerRootDir }).settings.HostConfig.SecurityOpt;
    expect(securityOf('/var/lib/docker')).toContain('no-new-privileges');
    expect(securityOf('/var/snap/docker/common/var-lib-docker')).not.toContain('no-new-privileges');
  });

  it('takes the engine of the context that the docker command has chosen', async () => {
    const env = { DOCKER_CONFIG: scratchDir(), DOCKER_HOST: '' };
    const missing = path.join(env.DOCKER_CONFIG, 'missing.sock');
    onTestFinished(() => void vi.unstubAllEnvs().stubEnv('DOCKER_HOST', engine.DOCKER_HOST));
    for (const [name, host] of [
      ['mine', engine.DOCKER_HOST],
      ['other', `unix://${missing}`],
    ])
      await execa('docker', ['context', 'create', name, '--docker', `host=${host}`], { env });
    await execa('docker', ['context', 'use', 'mine'], { env });
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    expect((await connectEngine()).info.ID).toBe((await docker.info()).ID);
    vi.stubEnv('DOCKER_CONTEXT', 'other');
    await expect(connectEngine()).rejects.toThrow(`there is no ${missing}.`);
  });

  it('removes the container of a dead sgpm in this folder, and no other', async () => {
    const [shared, job] = [options(), tilemakerJob(SCRIPTS.spin)];
    const { child } = await startOwner(shared, job);
    await spinning(job);
    await openRuntime(shared);
    const [{ Id }] = await containersOf(job);
    // Paused, it cannot end by itself.
    await docker.getContainer(Id).pause();
    child.kill('SIGKILL');
    await child;
    await openRuntime(options());
    expect(await containersOf(job, true)).toHaveLength(1);
    await openRuntime(shared);
    expect(await containersOf(job, true)).toEqual([]);
  });
});

describe('the image', () => {
  it('is not built offline, where auto takes the tools on PATH', async () => {
    const baseImage = 'sgpm-test-base:never-built';
    await expect(openRuntime(options({ baseImage }))).rejects.toThrow(`${imageTag(baseImage)} is not built`);
    expect((await openRuntime(options({ baseImage, choice: 'auto' }))).kind).toBe('native');
  });

  it('names the cause that an engine gives only as errorDetail', async () => {
    const socketPath = path.join(scratchDir(), 'engine.sock');
    const server = createServer((request, response) => {
      const isBuild = request.url.startsWith('/build');
      request
        .resume()
        .on('end', () =>
          response.writeHead(isBuild ? 200 : 404).end(isBuild ? '{"errorDetail":{"message":"no such base"}}\n' : ''),
        );
    });
    onTestFinished(() => void server.close());
    await once(server.listen(socketPath), 'listening');
    await expect(ensureImage(new Docker({ socketPath }), options({ offline: false }))).rejects.toThrow(
      'Cannot build the Docker image: no such base.',
    );
  });

  it('names the cause and the log when its build fails', async () => {
    const failing = options({ baseImage: 'NOT:A:NAME', offline: false });
    await expect(openRuntime(failing)).rejects.toMatchObject({
      exitCode: 106,
      message: expect.stringMatching(/^Cannot build the Docker image: .*invalid reference format.*tools\.log\.$/),
    });
    expect(readFileSync(failing.logPath, 'utf8')).toContain('failed:');
  });
});

it('inside a container, sees its limits and knows a kill by the kernel', async () => {
  const [job, root] = [tilemakerJob(SCRIPTS.hold(1500), 5000), await compiledPackage()];
  const script = `import { writeFileSync } from 'node:fs';
    import { usableCores } from './src/runtime/cores.js';
    import { detectFreeMemoryMb } from './src/runtime/memory.js';
    import { openRuntime } from './src/runtime/open.js';
    const freeMb = await detectFreeMemoryMb();
    const runtime = await openRuntime({ choice: 'native', workingDir: input.workDir, logPath: input.logPath });
    writeFileSync(input.workDir + '/seen.json', JSON.stringify({ freeMb, cores: usableCores(), ...(await runtime.run(input)) }));`;
  const bind = (Source, ReadOnly) => ({ Type: 'bind', Source: realpathSync(Source), Target: Source, ReadOnly });
  const inputs = [process.execPath, root, path.join(PACKAGE_ROOT, 'node_modules')].map((each) => bind(each, true));
  const container = await docker.createContainer({
    Image: imageTag(engine.baseImage),
    Entrypoint: nodeCommand(script, job),
    WorkingDir: root,
    User: String(process.getuid()),
    HostConfig: {
      Mounts: [...inputs, bind(path.dirname(job.workDir), false)],
      Memory: 400 * 2 ** 20,
      MemorySwap: 400 * 2 ** 20,
      NanoCpus: 1e9,
      NetworkMode: 'none',
    },
  });
  await container.start();
  const { StatusCode } = await container.wait();
  expect(StatusCode, String(await container.logs({ stdout: true, stderr: true }))).toBe(0);
  await container.remove();
  const seen = JSON.parse(readFileSync(path.join(job.workDir, 'seen.json'), 'utf8'));
  expect(seen).toMatchObject({ cores: 1, outcome: 'out-of-memory', ending: 'signal SIGKILL' });
  expect(seen.freeMb).toBeGreaterThan(300);
  expect(seen.freeMb).toBeLessThan(400);
});
