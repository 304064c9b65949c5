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
import { watch } from '../support/slips.js';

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
  ['a null for a text', withConfig((config) => (config.settings.name = null)), 105, '"settings.name" is wrong'],
  ['a null for a table', withConfig((config) => (config.settings.metadata = null)), 105, 'settings.metadata'],
  [
    'a text for a number',
    withConfig((config) => (config.layers.areas.filter_area = '1')),
    105,
    'layers.areas.filter_area',
  ],
  ['a fraction for a zoom', withConfig((config) => (config.layers.areas.simplify_below = 9.5)), 105, 'simplify_below'],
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

test.each(['mbtiles', 'pmtiles', 'dir'])('serve follows a map that a build replaces, as %s', async (format) => {
  const { args, workingDir } = smallBuild();
  const build = (...flags) => succeed([...args, '--format', format, '--max-slice-nodes', 0, ...flags]);
  await build('--max-zoom', 9);
  const { events, until } = watch(['serve', '-w', workingDir, '--port', 0]);
  await until(({ url }) => url);
  const get = (address) => fetch(events[0].url + address);
  const served = async () => [
    (await (await get('tiles.json')).json()).maxzoom,
    (await get('tiles/10/512/512.pbf')).status,
  ];
  expect(await served()).toEqual([9, 204]);
  await build('--max-zoom', 10);
  expect(await served()).toEqual([10, 200]);
});
