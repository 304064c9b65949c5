/**
 * sgpm's own image, on the private engine. Its first stage compiles for minutes, so this checkout stands in for it,
 * unless SGPM_TEST_WHOLE_IMAGE is set.
 */
import { chownSync, copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { PACKAGE_ROOT } from '../src/package-root.js';
import { writeSample } from '../src/sample/write-sample.js';
import { canStartDaemon } from './support/docker-daemon.js';
import { dockerEngine } from './support/docker.js';
import { needs } from './support/needs.js';
import { freePort, startRedis } from './support/redis.js';
import { scratchDir } from './support/scratch.js';

const [IMAGE, USER] = ['sgpm-test-image', 4321];
const read = (name) => readFileSync(path.join(PACKAGE_ROOT, name), 'utf8');
let docker;

needs(canStartDaemon, 'root and dockerd');

/** Lets npm in the image trust the authorities that this machine's Node is told to trust. */
async function withOwnCertificates(image) {
  if (!process.env.NODE_EXTRA_CA_CERTS) return image;
  const [folder, tag] = [scratchDir(), 'sgpm-test-certificates'];
  copyFileSync(process.env.NODE_EXTRA_CA_CERTS, path.join(folder, 'extra.pem'));
  writeFileSync(
    path.join(folder, 'Dockerfile'),
    `FROM ${image}\nCOPY extra.pem /\nENV NODE_EXTRA_CA_CERTS=/extra.pem\n`,
  );
  await docker(['build', '--tag', tag, folder]);
  return tag;
}

beforeAll(async () => {
  const { DOCKER_HOST, baseImage } = await dockerEngine();
  docker = (args, options) =>
    execa('docker', args, { env: { DOCKER_HOST, DOCKER_BUILDKIT: '0' }, all: true, ...options });
  const proxies = ['http_proxy', 'https_proxy', 'no_proxy'].flatMap((name) => ['--build-arg', name]);
  const base = process.env.SGPM_TEST_WHOLE_IMAGE ? await withOwnCertificates(baseImage) : baseImage;
  const build = ['build', '--network', 'host', '--build-arg', `BASE_IMAGE=${base}`, ...proxies, '--tag', IMAGE];
  if (process.env.SGPM_TEST_WHOLE_IMAGE) {
    const registry = (await execa('npm', ['config', 'get', 'registry'])).stdout;
    return void (await docker([...build, '--build-arg', `NPM_REGISTRY=${registry}`, PACKAGE_ROOT]));
  }
  const { stdout } = await execa('npm', ['ls', '--omit=dev', '--all', '--parseable'], {
    cwd: PACKAGE_ROOT,
    reject: false,
  });
  const packages = stdout.split('\n').flatMap((folder) => /node_modules\/.*/.exec(folder)?.[0] ?? []);
  const shipped = [
    'package.json',
    'dist',
    'containers',
    'styles',
    'tilemaker-config',
    'web',
    ...packages.filter((folder) => !folder.includes('/node_modules/')),
  ];
  const tar = execa('tar', ['-c', '--transform', 's,^,opt/sgpm/,S', '--exclude', 'obj*.target', ...shipped], {
    cwd: PACKAGE_ROOT,
    buffer: false,
  });
  await docker(['import', '-', 'sgpm-test-app'], { input: tar.stdout });
  await docker([...build, '-'], {
    input: read('Dockerfile').replace(/FROM \S+ AS app[^]*?(?=FROM)/, 'FROM sgpm-test-app AS app\n'),
  });
}, 1_200_000);

function dataFolder() {
  const data = path.join(scratchDir(), 'data');
  mkdirSync(data);
  copyFileSync(writeSample(scratchDir()).pbfPath, path.join(data, 'town.osm.pbf'));
  chownSync(data, USER, USER);
  return data;
}

let count = 0;

/** Returns the running `docker run`, with the container's name and what it has `said` so far. */
function start(data, args, options = ['--network', 'none', '--memory', '1g']) {
  const name = `sgpm-image-${process.pid}-${++count}`;
  const ended = docker(['run', '--rm', '--name', name, ...options, '-v', `${data}:/data`, IMAGE, ...args], {
    reject: false,
  });
  const container = { name, ended, said: '' };
  ended.all.on('data', (chunk) => (container.said += chunk));
  onTestFinished(() => docker(['rm', '--force', name], { reject: false }));
  return container;
}

const TOWN = ['town.osm.pbf', '-eo', '-el', '--min-zoom', '12'];
const PATIENTLY = { timeout: 120_000, interval: 100 };

test("it stops cleanly, carries on, leaves the user's files, takes the container's limit, and serves", async () => {
  const data = dataFolder();
  const first = start(data, TOWN);
  await vi.waitFor(() => expect(first.said).toContain('Slicing, pass 1'), PATIENTLY);
  await docker(['stop', first.name]);
  expect((await first.ended).exitCode, first.said).toBe(130);

  const second = start(data, TOWN);
  expect((await second.ended).exitCode, second.said).toBe(0);
  const owners = readdirSync(data, { recursive: true })
    .filter((name) => name !== 'town.osm.pbf')
    .map((name) => statSync(path.join(data, name)).uid);
  expect(new Set(owners)).toEqual(new Set([USER]));
  const log = readdirSync(path.join(data, 'logs')).find((name) => name.startsWith('slice'));
  const budgetMb = Number(/peak \d+ of (\d+) MB/.exec(readFileSync(path.join(data, 'logs', log), 'utf8'))[1]);
  expect([budgetMb > 512, budgetMb < 1024]).toEqual([true, true]);

  const port = await freePort();
  const server = start(data, ['serve', '--port', String(port), '--host', '127.0.0.1'], ['--network', 'host']);
  await vi.waitFor(() => expect(server.said).toContain('Serving'), PATIENTLY);
  expect(await (await fetch(`http://127.0.0.1:${port}/tiles.json`)).json()).toMatchObject({ minzoom: 12 });
});

test("the Compose file's coordinator and workers build a map together", async () => {
  const { coordinator, worker } = parse(read('compose.yaml'), { merge: true }).services;
  const [data, { url }] = [dataFolder(), await startRedis()];
  const run = ({ command, mem_limit }, ...more) =>
    start(
      data,
      [...command.map((word) => word.replace('redis://redis:6379', url)), ...more],
      ['--network', 'host', '--memory', mem_limit],
    );
  for (let replica = 0; replica < worker.deploy.replicas; replica++) run(worker);
  const build = run(coordinator, '--region=', ...TOWN, '--max-slice-nodes', '3000');
  expect((await build.ended).exitCode, build.said).toBe(0);
  expect(statSync(path.join(data, 'out', 'planet.mbtiles')).uid).toBe(USER);
});
