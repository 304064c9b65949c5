import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/sample/random.js';
import { TRIAL_OBJECTS } from '../../src/tilemaker/lua/series.js';
import { traitsOf } from '../../src/tilemaker/versions.js';
import { corners, OsmBuilder } from '../support/osm-builder.js';
import { featuresOf, matching, tilemakerVersion } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';
import { OFFLINE, pbfOf, plainRun, run, succeed, tilemakerConfig, writeProfile } from '../support/sgpm.js';

/** It lies within one tile of zoom 10. */
const BOUNDS = [10.21, 60.07, 10.5, 60.2];
const COUNT = 4 * TRIAL_OBJECTS;
const config = tilemakerConfig({ minzoom: 10, maxzoom: 10 });
config.settings.include_ids = true;
config.layers.spots.combine_points = false;

const [random, builder, routed] = [seededRandom(6), new OsmBuilder(), []];
const anyOf = (...choices) => choices[Math.floor(random() * choices.length)];
for (let at = 0; at < COUNT; at++) {
  const [lon, lat] = [10.22 + 0.26 * random(), 60.08 + 0.1 * random()];
  const places = corners([lon, lat, lon + 0.002 + 0.004 * random(), lat + 0.001 + 0.002 * random()]);
  const tags = { kind: anyOf('plain', 'plain', 'plain', 'measured', 'unseen'), name: anyOf('A', 'B') };
  builder.node([lon, lat], tags);
  const [way] = random() < 0.5 ? builder.ring(places, 1, tags) : [builder.line(places, tags)];
  if (random() < 0.01) routed.push(way);
}
builder.relation({ type: 'route' }, routed, '');
const input = pbfOf(builder.data, BOUNDS);

async function build(script, runner = succeed) {
  const [workingDir, profile] = [scratchDir(), writeProfile(`node_keys = { "kind" }\n${script}`, config)];
  const ended = await runner([input, '-w', workingDir, ...profile.flags, ...OFFLINE, '--threads', 1]);
  const logs = readdirSync(path.join(workingDir, 'logs'), { recursive: true }).filter((name) => name.endsWith('.log'));
  return {
    ...ended,
    profile,
    log: logs.map((name) => readFileSync(path.join(workingDir, 'logs', name), 'utf8')).join(''),
  };
}

test('objects that are alike are drawn as tilemaker draws them, with far fewer calls of the script', async () => {
  const { result, profile, log } = await build(`
    local calls = 0
    local function draw(layer, is_area)
      if Find("kind") == "unseen" then return end
      Layer(layer, is_area)
      Attribute("name", Find("name"))
      if Find("kind") == "measured" then Attribute("id", Id()) end
      return true
    end
    function node_function() draw("spots", false) end
    function relation_scan_function() Accept() end
    function relation_function() end
    function way_function()
      calls = calls + 1
      if not draw(IsClosed() and "areas" or "lines", IsClosed()) then return end
      AttributeBoolean("routed", NextRelation() ~= nil)
      if Find("kind") == "measured" then
        AttributeNumeric("area", Area())
        AttributeNumeric("length", Length())
      end
      if Find("name") == "B" then Layer("routes", false) end
    end
    function exit_function() io.stderr:write("calls: ", calls, "\\n") end`);
  const [ours, theirs] = [result.path, await plainRun(input, profile)].map((file) =>
    featuresOf(file).sort((a, b) => a.$layer.localeCompare(b.$layer) || a.$id - b.$id),
  );
  const looks = (features) => features.map(({ $layer, name, id, routed }) => [$layer, name, id, routed].join());
  expect(ours.length).toBeGreaterThan(COUNT);
  expect(looks(ours)).toEqual(looks(theirs));
  const isNear = (a = 0, b = 0) => Math.abs(a - b) <= 2e-4 * b;
  expect(
    ours.filter((own, at) => !isNear(own.area, theirs[at].area) || !isNear(own.length, theirs[at].length)),
  ).toEqual([]);

  const calls = [...log.matchAll(/calls: (\d+)/g)].reduce((sum, [, count]) => sum + Number(count), 0);
  expect(calls).toBeGreaterThan(TRIAL_OBJECTS);
  expect(calls).toBeLessThan(COUNT / 2);
});

test('a script that counts is called for every object', async () => {
  const { result } = await build(`
    local count = 0
    function node_function()
      count = count + 1
      if count % 100 ~= 0 then Layer("spots", false) end
    end`);
  expect(featuresOf(result.path)).toHaveLength(0.99 * COUNT);
});

test('a failure names the object itself, and not the first of its series', async () => {
  const last = builder.data.ways.findLast(({ id }) => !routed.includes(id)).id;
  const { said, exitCode } = await build(`function way_function() assert(Id() ~= "${last}", "no good") end`, run);
  expect([exitCode > 0, said]).toEqual([true, expect.stringMatching(`no good.* \\(on way ${last}\\)`)]);
});

test.skipIf(traitsOf(tilemakerVersion()).lacksFunctions.includes('Centroid'))(
  'a script that asks where an object is hears of each',
  async () => {
    const { result } = await build(
      'function node_function() Layer("spots", false) AttributeNumeric("lon", Centroid()[2]) end',
    );
    const lons = matching(featuresOf(result.path), { $layer: 'spots' }).map(({ lon }) => lon);
    expect(new Set(lons).size).toBeGreaterThan(0.9 * COUNT);
  },
);
