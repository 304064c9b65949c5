import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { startRedis } from '../support/redis.js';
import { scratchDir } from '../support/scratch.js';
import { expectSameMap, SCRIPT, singleRun, smallBuild, tilemakerConfig, writeProfile } from '../support/sgpm.js';
import { exchangeDir, GATED_SCRIPT, launch, launchWorker } from './cluster.js';

/** A PATH whose tilemaker gives another version. */
function pathWithOtherTilemaker() {
  const dir = scratchDir();
  writeFileSync(path.join(dir, 'tilemaker'), '#!/bin/sh\necho "tilemaker v2.99.0"\n', { mode: 0o755 });
  return `${dir}${path.delimiter}${process.env.PATH}`;
}

test('a worker with another profile or tilemaker is refused, and one with a copy of the profile is not', async () => {
  const redis = await startRedis();
  const { args, workingDir } = smallBuild();
  const coordinator = launch([...args, '--queue', redis.url]);
  const otherProfile = writeProfile(SCRIPT.replace('"spots"', '"labels"')).flags;
  for (const [options, reason] of [
    [{ flags: otherProfile }, /refused: it was given another profile/],
    [
      { env: { PATH: pathWithOtherTilemaker() } },
      /refused: it has tilemaker 2\.99\.0, and the build draws with tilemaker \d/,
    ],
  ]) {
    const worker = launchWorker(redis, workingDir, options);
    expect(await worker.ended()).toBe(112);
    expect(worker.said()).toMatch(reason);
    expect(worker.said()).not.toContain('taken');
  }
  launchWorker(redis, workingDir, { flags: writeProfile().flags });
  await coordinator.succeeds();
});

test("a worker gets the profile's modules and shapefiles from outside the shared folder, and checks them", async () => {
  const redis = await startRedis();
  const { args, input, workingDir, output } = smallBuild();
  const layers = { sea: { minzoom: 0, maxzoom: 14, source: 'sea.shp' } };
  const profile = writeProfile(SCRIPT.replace('{ class = "sea" }', '(require("rules"))'), tilemakerConfig({ layers }));
  const profileDir = path.dirname(profile.configPath);
  writeFileSync(path.join(profileDir, 'rules.lua'), 'return { class = "sea" }');
  writePolygonShapefile(path.join(profileDir, 'sea.shp'), [[boundsRing([-0.03, -0.03, 0.02, 0.01])]]);
  const coordinator = launch([...args, ...profile.flags, '--queue', redis.url]);
  await coordinator.says('Rendering');

  const copy = path.join(exchangeDir(workingDir), 'sources', '0', 'sea.dbf');
  const bytes = readFileSync(copy);
  writeFileSync(copy, bytes.subarray(1));
  const refused = launchWorker(redis, workingDir);
  expect(await refused.ended()).toBe(112);
  expect(refused.said()).toMatch(/sea\.shp is missing or is not the file that the build draws/);

  writeFileSync(copy, bytes);
  launchWorker(redis, workingDir, { flags: ['--threads', 2] });
  await coordinator.succeeds();
  await expectSameMap(await singleRun(input, profile, { cwd: profileDir }), output);
});

test('Ctrl-C stops a worker, which gives its slice back, and stops both sides while Redis is down', async () => {
  const redis = await startRedis();
  const { args, workingDir } = smallBuild(1, { script: GATED_SCRIPT });
  const coordinator = launch([...args, '--queue', redis.url]);
  const first = launchWorker(redis, workingDir, { shut: true });
  await first.isMidSlice();
  const leases = () => redis.ask((client) => client.keys('sgpm:*:lock'));
  expect(await leases()).toHaveLength(1);
  first.signal('SIGINT');
  expect(await first.ended()).toBe(130);
  expect(await leases()).toEqual([]);

  const second = launchWorker(redis, workingDir, { shut: true });
  await second.isMidSlice();
  await redis.stop();
  for (const each of [second, coordinator]) {
    await each.says('Lost Redis');
    each.signal('SIGINT');
    expect(await each.ended()).toBe(130);
    expect(each.said()).toContain('Stopped.');
  }
  expect(readdirSync(second.tmpDir, { recursive: true }).filter((name) => name.includes('slice-'))).toEqual([]);
});

test('the password is in no output, file or child process, and a worker keeps out of the journal and the lock', async () => {
  const password = 'hush/hush@42';
  const redis = await startRedis({ password });
  const { args, workingDir } = smallBuild(1, { script: GATED_SCRIPT });
  const worker = launchWorker(redis, workingDir, { shut: true });
  await worker.says('Waiting for a build');
  expect(readdirSync(workingDir)).toEqual([]);
  const coordinator = launch([...args, '--queue', redis.url]);
  await worker.isMidSlice();

  const children = execaSync('ps', ['-wwe', '-o', 'ppid=,args='])
    .stdout.split('\n')
    .filter((line) => parseInt(line) === worker.pid);
  expect(children.join()).toContain('tilemaker');
  const files = [workingDir, worker.tmpDir]
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => path.join(folder, name)))
    .filter((file) => !file.includes('sgpm-store') && existsSync(file) && statSync(file).isFile());
  const contents = files.map((file) => readFileSync(file, 'latin1'));
  expect(files.filter((file) => file.endsWith('.tool')).map((file) => file.startsWith(worker.tmpDir))).toEqual([true]);

  await redis.stop();
  await worker.says('Lost Redis');
  await redis.start();
  worker.open();
  await coordinator.succeeds();
  const log = readFileSync(path.join(workingDir, 'logs', 'sgpm.log'), 'utf8');
  expect(
    [...children, ...contents, log, worker.said(), coordinator.said()].filter((text) => text.includes('hush')),
  ).toEqual([]);
});
