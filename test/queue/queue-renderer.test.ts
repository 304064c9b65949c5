import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Queue } from 'bullmq';
import { beforeAll, expect, test } from 'vitest';
import { randomWorld } from '../support/random-world.js';
import { freePort, startRedis } from '../support/redis.js';
import { scratchDir } from '../support/scratch.js';
import { expectSameMap, SCRIPT, SMALL_AREA, smallBuild, succeed, writeProfile } from '../support/sgpm.js';
import { buildId, exchangeDir, GATED_SCRIPT, inboxDir, launch, launchWorker, until } from './cluster.js';

/** No two points are alike, because where such twins merge at low zooms depends on how the slices fall. */
function distinctWorld(seed) {
  const data = randomWorld(seed, SMALL_AREA);
  return {
    ...data,
    nodes: data.nodes.map((node) => ({ ...node, tags: node.tags && { ...node.tags, name: `${node.id}` } })),
  };
}

let reference, sliceCount;
beforeAll(async () => {
  const { args, output } = smallBuild(1, { data: distinctWorld(1) });
  sliceCount = (await succeed(args)).rendered;
  reference = output;
});

function queuedBuild(redis, script = GATED_SCRIPT, seed = 1) {
  const build = smallBuild(seed, { script, data: distinctWorld(seed) });
  return { ...build, args: [...build.args, '--queue', redis.url] };
}

const tilesets = (workingDir) => readdirSync(path.join(workingDir, 'mbtiles'));

test('three workers, one killed mid-slice, and a restarted coordinator give the one-machine map', async () => {
  const redis = await startRedis();
  const { args, workingDir, output } = queuedBuild(redis);
  const otherPath = path.join(scratchDir(), 'mounted elsewhere');
  symlinkSync(workingDir, otherPath);
  const doomed = launchWorker(redis, workingDir, { shut: true });
  await doomed.says('Waiting for a build');
  const first = launch(args);
  await doomed.isMidSlice();
  const others = [workingDir, otherPath].map((folder) => launchWorker(redis, folder, { shut: true }));
  for (const worker of others) await worker.isMidSlice();
  await first.says('3 worker(s) connected');
  doomed.signal('SIGKILL');
  first.signal('SIGKILL');
  await first.ended();

  // With no coordinator, the workers go on, and give nothing its final name.
  const before = tilesets(workingDir);
  for (const worker of others) worker.open();
  const rendered = () => others.flatMap((worker) => worker.rendered());
  await until(() => expect(rendered()).toContain(doomed.heldSlice()));
  expect(tilesets(workingDir)).toEqual(before);

  await launch(args).succeeds();
  await expectSameMap(reference, output);
  expect([...doomed.rendered(), ...rendered()]).toHaveLength(sliceCount);
  expect(others.map((worker) => worker.rendered().length)).not.toContain(0);
  expect(existsSync(exchangeDir(workingDir))).toBe(false);
  expect(readFileSync(path.join(workingDir, 'logs', `${doomed.heldSlice()}.log`), 'utf8')).toMatch(
    /^On worker [^]*tilemaker/,
  );

  // The next worker on that machine clears what the killed one left.
  const leftovers = () => readdirSync(doomed.tmpDir, { recursive: true }).filter((name) => name.includes('render-'));
  expect(leftovers()).not.toEqual([]);
  await launchWorker(redis, workingDir, { env: { TMPDIR: doomed.tmpDir } }).says('Waiting for a build');
  expect(leftovers()).toEqual([]);
});

test('a Redis that restarts empty loses no job and no work', async () => {
  const redis = await startRedis();
  const { args, workingDir, output } = queuedBuild(redis);
  const [coordinator, worker] = [launch(args), launchWorker(redis, workingDir, { shut: true })];
  await worker.isMidSlice();
  await redis.stop();
  await coordinator.says('Lost Redis');
  worker.open();
  await until(() => expect(readdirSync(inboxDir(workingDir)).join()).toMatch(/\.tileset(,|$)/));
  await redis.start();
  await coordinator.succeeds();
  await expectSameMap(reference, output);
  expect(coordinator.said()).toContain('is back');
  expect(worker.rendered().filter((name) => name === worker.rendered()[0])).toHaveLength(1);
});

test('a stalled worker that wakes up late leaves the recorded tileset alone', async () => {
  const redis = await startRedis();
  const { args, workingDir, output } = queuedBuild(redis);
  const coordinator = launch(args);
  const late = launchWorker(redis, workingDir, { shut: true });
  await late.isMidSlice();
  late.signal('SIGSTOP');
  const keepsBuildOpen = launchWorker(redis, workingDir, { shut: true });
  await keepsBuildOpen.isMidSlice();
  // What the end of its lease does, without the wait.
  await redis.ask(async (client) => client.del(await client.keys(`*${late.heldSlice()}*:lock`)));
  launchWorker(redis, workingDir);
  const name = late.heldSlice();
  const tileset = path.join(workingDir, 'mbtiles', `${name}.mbtiles`);
  await until(() => expect(existsSync(tileset)).toBe(true));
  const recorded = statSync(tileset).ino;

  late.open();
  late.signal('SIGCONT');
  await late.says(`${name}: rendered`);
  await until(() => expect(readdirSync(inboxDir(workingDir))).toEqual([]));
  keepsBuildOpen.open();
  await coordinator.succeeds();
  expect(statSync(tileset).ino).toBe(recorded);
  await expectSameMap(reference, output);
});

test('what was rendered for a stopped build does not get into one with another profile', async () => {
  const redis = await startRedis();
  const { args, workingDir, output } = queuedBuild(redis, GATED_SCRIPT.replace('"spots"', '"labels"'));
  const [first, worker] = [launch(args), launchWorker(redis, workingDir, { shut: true })];
  await first.says('Rendering');
  await worker.isMidSlice();
  first.signal('SIGINT');
  expect(await first.ended()).toBe(130);
  worker.open();
  await until(() => expect(worker.rendered()).toHaveLength(sliceCount));
  const oldId = buildId(workingDir);
  await launch([...args, ...writeProfile().flags]).succeeds();
  await expectSameMap(reference, output);
  expect(await redis.ask((client) => client.keys(`*${oldId}-reports*`))).toEqual([]);
});

test('a tileset or a slice that is damaged on the shared storage is made again, and foreign jobs are dropped', async () => {
  const redis = await startRedis();
  const { args, workingDir, output } = queuedBuild(redis);
  const [first, worker] = [launch(args), launchWorker(redis, workingDir, { shut: true })];
  await first.says('Rendering');
  await worker.isMidSlice();
  first.signal('SIGKILL');
  await first.ended();
  await redis.ask(async (connection) => {
    const jobs = new Queue(`${buildId(workingDir)}-jobs`, { connection, prefix: 'sgpm' });
    const { data } = (await jobs.getPrioritized()).find((job) => job.data.cut.nodes > 0);
    writeFileSync(path.join(workingDir, 'pbf', 'slices', `${data.slice}.osm.pbf`), 'damaged');
    await jobs.add('render', { ...data, slice: '../../elsewhere' });
  });
  worker.open();
  await until(() => expect(worker.rendered()).toHaveLength(sliceCount - 1));
  await worker.says('its file is missing or damaged');
  await worker.says('does not name a slice');
  const inbox = inboxDir(workingDir);
  writeFileSync(
    path.join(
      inbox,
      readdirSync(inbox).find((name) => name.endsWith('.tileset')),
    ),
    'damaged',
  );

  const second = launch(args);
  await second.succeeds();
  expect(second.said()).toMatch(/did not arrive whole\. It is queued again/);
  expect(second.said()).toMatch(/is damaged, so it is cut again/);
  await expectSameMap(reference, output);
});

test('a slice that is too big for its worker comes back and is split', async () => {
  const redis = await startRedis();
  const hog = 'kept = {} $& for i = 1, 12 do kept[#kept + 1] = #kept .. string.rep("x", 2 ^ 20) end';
  const { args, workingDir, output } = queuedBuild(redis, SCRIPT.replace('function node_function(node)', hog));
  const worker = launchWorker(redis, workingDir, { flags: ['--ram', 512] });
  const coordinator = launch([...args, '--max-slice-nodes', 0]);
  await coordinator.succeeds();
  expect(worker.said()).toContain('goes back to be split');
  expect(coordinator.said()).toMatch(/needed more than \d+ MB on worker .* It is split into \d+ slices/);
  await expectSameMap(reference, output);
});

test('two builds on one Redis do not mix, and one with no worker says so', async () => {
  const redis = await startRedis();
  const [served, other] = [queuedBuild(redis), queuedBuild(redis, GATED_SCRIPT, 2)];
  const waiting = launch(other.args);
  await waiting.says('Rendering');
  const worker = launchWorker(redis, served.workingDir);
  await launch(served.args).succeeds();
  await waiting.says(`No worker is connected to 127.0.0.1:${redis.port}`);
  expect([worker.rendered().length, tilesets(other.workingDir)]).toEqual([sliceCount, []]);
  await expectSameMap(reference, served.output);

  launchWorker(redis, other.workingDir);
  await waiting.succeeds();
  const alone = smallBuild(2, { data: other.data });
  await succeed(alone.args);
  await expectSameMap(alone.output, other.output);
});

test('a build on one machine does not load BullMQ or a Redis client', async () => {
  const loaded = async (args) => {
    const run = launch(args, { NODE_DEBUG: 'esm' });
    await run.ended();
    return [/bullmq/, /ioredis/, /p-queue/].map((name) => name.test(run.said()));
  };
  expect(await loaded(smallBuild().args)).toEqual([false, false, true]);
  expect(await loaded(['worker', '--queue', `redis://127.0.0.1:${await freePort()}`])).toEqual([true, true, true]);
});
