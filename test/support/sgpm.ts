import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { expect } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { composeScript } from '../../src/tilemaker/lua/script.js';
import { compareTilesets } from './compare/tilesets.js';
import { expectValidPolygons } from './valid-polygons.js';
import { tilemakerVersion } from './plain-tilemaker.js';
import { randomWorld } from './random-world.js';
import { scratchDir } from './scratch.js';
import { writeUnfinishedProfile } from './unfinished-profile.js';

export const SGPM = path.join(PACKAGE_ROOT, 'dist', 'cmd', 'sgpm.js');

/** Starts the compiled command. Its promise never rejects. */
export function start(args, options) {
  return execa('node', [SGPM, ...args.map(String)], { reject: false, all: true, cwd: scratchDir(), ...options });
}

/** Runs the command with `--json`, and adds its `events`, its `result`, the `stages` that ran and all it `said`. */
export async function run(args, options) {
  const ended = await start([...args, '--json'], options);
  const events = ended.stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const map = events.find(({ event, tileCount, problems }) => event === 'result' && tileCount && !problems);
  if (map?.path) await expectValidPolygons(map.path);
  const started = events.filter(({ event }) => event === 'start');
  return {
    ...ended,
    events,
    result: events.find(({ event }) => event === 'result'),
    stages: [...new Set(started.map(({ stage }) => stage))],
    rendered: started.filter(({ stage }) => stage === 'render').reduce((sum, { total }) => sum + total, 0),
    said: events.flatMap(({ message }) => message ?? []).join('\n'),
  };
}

export async function succeed(args, options) {
  const ended = await run(args, options);
  expect(ended.exitCode, ended.said + ended.stderr).toBe(0);
  return ended;
}

/** The flags that keep a build on this machine. */
export const OFFLINE = ['--runtime', 'native', '--skip-download', '--ram', 2048];

/** A 2.x script that draws every kind of object of `randomWorld`, with labels and the attributes of relations. */
export const SCRIPT = `
node_keys = { "kind" }
local function draw(object, layer, area)
  object:Layer(layer, area)
  object:Attribute("name", object:Find("name"))
end
function attribute_function(attributes) return { class = "sea" } end
function node_function(node) draw(node, "spots", false) end
function relation_scan_function(relation) if relation:Find("kind") ~= "" then relation:Accept() end end
function relation_function(relation)
  if relation:Find("kind") == "route" then draw(relation, "routes", false) end
  if relation:Find("type") == "boundary" then draw(relation, "areas", true) end
end
function way_function(way)
  local kind = way:Find("kind")
  if kind == "area" then
    draw(way, "areas", true)
    way:LayerAsCentroid("labels")
    way:Attribute("name", way:Find("name"))
  elseif not way:IsClosed() then
    draw(way, "lines", false)
    local parents = {}
    while way:NextRelation() do parents[#parents + 1] = way:FindInRelation("name") end
    table.sort(parents)
    way:Attribute("parents", table.concat(parents, ","))
  end
end
`;

/** It starts at zoom 5, because one run of tilemaker 2 spends seconds on the zooms below that. */
export function tilemakerConfig({ minzoom = 5, maxzoom = 14, layers = {} } = {}) {
  const plain = ['spots', 'lines', 'routes', 'areas', 'labels'].map((name) => [name, { minzoom: 0, maxzoom }]);
  const settings = {
    minzoom,
    maxzoom,
    basezoom: maxzoom,
    include_ids: false,
    name: 'test',
    version: '1',
    description: '',
    compress: 'gzip',
  };
  return { layers: { ...Object.fromEntries(plain), ...layers }, settings };
}

/** Writes a profile, and returns its two files and the `flags` that select it. */
export function writeProfile(script = SCRIPT, config = tilemakerConfig()) {
  const dir = scratchDir();
  const [configPath, scriptPath] = [path.join(dir, 'config.json'), path.join(dir, 'process.lua')];
  writeFileSync(configPath, JSON.stringify(config));
  writeFileSync(scriptPath, script);
  return { configPath, scriptPath, flags: ['-tc', configPath, '-tp', scriptPath] };
}

/** Plain tilemaker draws with it what sgpm does. */
export const UNFINISHED_PROFILE = writeUnfinishedProfile(scratchDir());

/** The reference: an undisturbed build of the whole input in one slice. Shapefiles are found under `cwd`. */
export async function singleRun(input, profile, { cwd = scratchDir(), flags = [] } = {}) {
  const [workingDir, coastline] = [scratchDir(), path.join(cwd, 'coastline')];
  const args = ['-p', input, '-w', workingDir, '-tc', profile.configPath, '-tp', profile.scriptPath, ...OFFLINE];
  if (existsSync(coastline)) symlinkSync(coastline, path.join(workingDir, 'coastline'));
  const shapes = existsSync(coastline) ? ['-el'] : ['-eo', '-el'];
  const { result, rendered } = await succeed([...args, ...shapes, '--threads', 1, ...flags], { cwd });
  expect(rendered).toBe(1);
  return result.path;
}

/** One run of tilemaker by itself over the whole input. */
export async function plainRun(input, profile, { cwd = scratchDir(), flags = [] } = {}) {
  const dir = scratchDir();
  const [output, script] = [path.join(dir, 'single.mbtiles'), path.join(dir, 'process.lua')];
  writeFileSync(
    script,
    composeScript({
      source: readFileSync(profile.scriptPath),
      tilemakerVersion: tilemakerVersion(),
      languages: ['en'],
    }),
  );
  await execa(
    'tilemaker',
    ['--input', input, '--output', output, '--config', profile.configPath, '--process', script, ...flags],
    { cwd },
  );
  return output;
}

/**
 * Writes data so that plain tilemaker reads it without its faults. The first relation draws nothing, but it is a
 * multipolygon and it names the highest way.
 */
export function harmlessInput({ nodes, ways, relations }, bounds) {
  const last = { id: ways.at(-1).id + 1, refs: [nodes[0].id, nodes[0].id] };
  const first = { id: 0, members: [{ type: 'way', ref: last.id, role: 'outer' }], tags: { type: 'multipolygon' } };
  return pbfOf({ nodes, ways: [...ways, last], relations: [first, ...relations] }, bounds);
}

export function pbfOf(data, bounds) {
  const file = path.join(scratchDir(), 'in.osm.pbf');
  writePbf(file, data, { bounds });
  return file;
}

export async function expectSameMap(reference, candidate) {
  const { tiles, lost, extra, moved, examples } = await compareTilesets(reference, candidate);
  expect({ lost, extra, moved }, examples.join('\n')).toEqual({ lost: 0, extra: 0, moved: 0 });
  expect(tiles).toBeGreaterThan(0);
}

/** tilemaker by itself misses some tiles of long shapes, and puts labels beside their areas. */
export async function expectNothingLost(plain, candidate, options = { ignores: /^labels/ }) {
  const { tiles, lost, examples } = await compareTilesets(plain, candidate, options);
  expect(lost, examples.join('\n')).toBe(0);
  expect(tiles).toBeGreaterThan(0);
}

export const SMALL_AREA = [-0.04, -0.04, 0.04, 0.04];

/** A small random input with the test profile. `args` builds it in about four slices, in a working folder of its own. */
export function smallBuild(seed = 1, { script = SCRIPT, data = randomWorld(seed, SMALL_AREA) } = {}) {
  const [input, workingDir] = [pbfOf(data, SMALL_AREA), scratchDir()];
  const profile = writeProfile(script);
  const args = ['-p', input, '-w', workingDir, ...profile.flags, ...OFFLINE, '--max-slice-nodes', 90];
  return { data, input, workingDir, profile, args, output: path.join(workingDir, 'out', 'planet.mbtiles') };
}

/** Builds with the built-in profile and no shapefiles, in a working folder of its own unless the flags name one. */
export function buildOwn(...flags) {
  return succeed(['-w', scratchDir(), '-eo', '-el', ...OFFLINE, ...flags]);
}
