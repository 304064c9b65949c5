import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  SCRIPT,
  singleRun,
  smallBuild,
  start,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

const withConfig = (change) => {
  const config = tilemakerConfig();
  change(config);
  return writeProfile(SCRIPT, config).flags;
};

test.each([
  ['an unknown flag', ['--rma', 1], 104, '--rma'],
  ['a missing input', ['-p', '/no/such.pbf'], 102, '/no/such.pbf'],
  [
    'a tilemaker config without zooms',
    withConfig((config) => delete config.layers.spots.minzoom),
    105,
    'layers.spots.minzoom',
  ],
  ['a layer that writes to none', withConfig((config) => (config.layers.spots.write_to = 'gone')), 105, '"gone"'],
  ['a missing shapefile', withConfig((config) => (config.layers.spots.source = 'my/own.shp')), 102, 'my/own.shp'],
  ['a script that does not parse', writeProfile('\n\nfunction (').flags, 105, 'script:3:'],
  [
    'a download that is forbidden',
    withConfig((config) => (config.layers.spots.source = 'coastline/water_polygons.shp')),
    103,
    'water-polygons',
  ],
  ['no Docker engine', ['--runtime', 'docker'], 106, 'Docker'],
])('%s gives one line and its exit code before any long work', async (_, flags, exitCode, cause) => {
  const ended = await start([...smallBuild().args, ...flags]);
  expect(ended.all.split('\n')).toEqual([expect.stringContaining(cause)]);
  expect(ended.exitCode).toBe(exitCode);
});

test('--stage prepares the folder and builds nothing', async () => {
  const { args, workingDir } = smallBuild();
  const { result, stages } = await succeed([...args, '--stage']);
  expect([result.runtime, stages]).toEqual(['native', []]);
  expect(readdirSync(workingDir)).toEqual(expect.arrayContaining(['logs', 'mbtiles', 'out', 'pbf']));
});

test('plan shows the slices that the build then uses, and renders none', async () => {
  const { args, data, workingDir, output } = smallBuild();
  const { result, stages } = await succeed(['plan', ...args]);
  expect([stages, existsSync(output)]).toEqual([['census'], false]);
  expect(result.slices.reduce((sum, { nodes }) => sum + nodes, 0)).toBe(data.nodes.length);
  const { features } = JSON.parse(readFileSync(result.geoJsonPath, 'utf8'));
  expect(features.map(({ properties }) => properties.memoryMb)).toEqual(result.slices.map(({ memoryMb }) => memoryMb));
  expect((await start(['plan', ...args])).stdout).toMatch(/Predicted disk: .*\nPredicted time: /);

  await succeed(args);
  expect(readdirSync(path.join(workingDir, 'mbtiles'))).toEqual(
    result.slices.map(({ name }) => `${name}.mbtiles`).sort(),
  );
});

test('a script can load files that lie beside it, and a change to one counts', async () => {
  const { args, input, profile, output } = smallBuild(1, { script: 'require "drawing"' });
  const beside = path.join(path.dirname(profile.scriptPath), 'drawing.lua');
  writeFileSync(beside, SCRIPT.replace('"spots"', '"labels"'));
  await succeed(args);
  writeFileSync(beside, SCRIPT);
  await succeed(args);
  await expectSameMap(await singleRun(input, writeProfile()), output);
});

test("the summary's command serves the map", async () => {
  const { args, workingDir, output } = smallBuild();
  const { stdout } = await start(args);
  expect(stdout).toContain(`sgpm serve -w ${workingDir} ${output}`);
  const server = start(['serve', '-w', workingDir, '--port', 0, '--json'], { cwd: scratchDir() });
  onTestFinished(() => void server.kill('SIGKILL'));
  const { value: line } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
  expect(await (await fetch(JSON.parse(line).url)).text()).toContain('<!doctype html>');
  server.kill('SIGINT');
  expect((await server).exitCode).toBe(0);
});
