import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { traitsOf } from '../../src/tilemaker/versions.js';
import { OsmBuilder } from '../support/osm-builder.js';
import { featuresOf, matching, pathsOf, tilemakerVersion } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';
import { OFFLINE, pbfOf, run, SMALL_AREA, succeed, tilemakerConfig } from '../support/sgpm.js';

const input = pbfOf(new OsmBuilder().pubs(SMALL_AREA).data, SMALL_AREA);

function layOut(files, config = tilemakerConfig({ minzoom: 14 })) {
  const [folder, workingDir] = [path.join(scratchDir(), 'profile'), scratchDir()];
  const write = (name, text) => {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), text);
  };
  for (const [name, text] of Object.entries({ ...files, 'config.json': JSON.stringify(config) })) write(name, text);
  return {
    folder,
    write,
    args: [input, '-w', workingDir, '-tc', `${folder}/config.json`, '-tp', `${folder}/process.lua`, ...OFFLINE],
  };
}

test('a script finds its files by any name, at any time, and a change to one counts', async () => {
  const { write, args } = layOut({
    'process.lua': `
      package.path = "lib/?.lua;" .. package.path
      local found, names = pcall(require, "na" .. "mes")
      local has_extra, extra = pcall(dofile, "ex" .. "tra.lua")
      function node_function()
        Layer("spots", false)
        Attribute("label", (found and names.of(io.lines("words/" .. Find("amenity") .. ".txt")()) or "lost") .. (has_extra and extra or ""))
        Attribute("type", OsmType())
        AttributeInteger("rank", 3)
      end`,
    'lib/names.lua':
      'local mark = io.open("../ma" .. "rk.txt"):read("*l") return { of = function(word) return word:upper() .. mark end }',
    '../mark.txt': '!',
    'words/pub.txt': 'inn',
  });
  const labels = async () => {
    const spots = matching(featuresOf((await succeed(args)).result.path), { rank: 3, type: 'node' });
    return [pathsOf(spots).length, ...new Set(spots.map(({ label }) => label))];
  };
  expect(await labels()).toEqual([36, 'INN!']);
  expect((await succeed(args)).result.upToDate).toBe(true);
  write('words/pub.txt', 'bar');
  write('extra.lua', 'return "?"');
  expect(await labels()).toEqual([36, 'BAR!?']);
});

test("the config's metadata reaches the map, and a coastline beside it is drawn", async () => {
  const config = tilemakerConfig({
    minzoom: 14,
    layers: { sea: { minzoom: 0, maxzoom: 14, source: 'coastline/water_polygons.shp' } },
  });
  const metadata = { license: 'ODbL', author: "O'Neil", more: { a: 1 }, maxzoom: 3 };
  Object.assign(config.settings, {
    default_view: [0.01, 0.02, 14],
    metadata,
    filemetadata: { tiles: ['https://example.com/{z}'] },
  });
  const { folder, args } = layOut(
    { 'process.lua': 'function attribute_function() return {} end', 'coastline/README': '' },
    config,
  );
  writePolygonShapefile(path.join(folder, 'coastline', 'water_polygons.shp'), [[boundsRing([-1, -1, 0, 1])]]);

  const map = (await succeed(args)).result.path;
  expect(matching(featuresOf(map), { $layer: 'sea' })).not.toEqual([]);
  const rows = Object.fromEntries(new Database(map).prepare('SELECT name, value FROM metadata').raw().all());
  expect(rows).toMatchObject({
    license: 'ODbL',
    author: "O'Neil",
    more: '{"a":1}',
    center: '0.01,0.02,14',
    maxzoom: '14',
  });
  const tree = (await succeed([...args, '--output', scratchDir(), '--format', 'dir'])).result.path;
  expect(JSON.parse(readFileSync(path.join(tree, 'metadata.json'), 'utf8'))).toMatchObject({
    license: 'ODbL',
    tiles: ['https://example.com/{z}'],
  });
});

test('a function that this tilemaker lacks is named before any download, unless the script checks for it', async () => {
  const script = (guard) =>
    `function node_function() if ${guard} then AllKeys() end Layer("spots", false) end -- GetData()`;
  const { exitCode, said, stages } = await run(layOut({ 'process.lua': script('true') }).args);
  if (traitsOf(tilemakerVersion()).lacksFunctions.includes('AllKeys'))
    expect([exitCode, said, stages]).toEqual([
      105,
      expect.stringContaining('calls AllKeys(), which needs tilemaker 3.1'),
      [],
    ]);
  else expect(exitCode).toBe(0);
  await succeed([...layOut({ 'process.lua': script('AllKeys') }).args, '--stage']);
});

test.each([
  [{ step: 'smooth' }, '"layers.spots.sgpm.0.step" is wrong'],
  [{ step: 'thin', cell: 100, limit: 1 }, 'Expected one of 8, 16'],
  [{ step: 'fill_tiles' }, 'needs a source'],
])('the step %o is refused', async (step, message) => {
  const config = tilemakerConfig({ layers: { spots: { minzoom: 0, maxzoom: 14, sgpm: [step] } } });
  expect(await run(layOut({ 'process.lua': '' }, config).args)).toMatchObject({
    exitCode: 105,
    said: expect.stringContaining(message),
  });
});

test('a script that was saved as UTF-16 keeps its text', async () => {
  const script = '\uFEFFfunction node_function() Layer("spots", false) Attribute("label", "Zürich") end';
  const { args } = layOut({ 'process.lua': Buffer.from(script, 'utf16le') });
  const features = featuresOf((await succeed(args)).result.path);
  expect(pathsOf(matching(features, { label: 'Zürich' }))).toHaveLength(36);
});

test('each feature keeps its own values, when they are more than the recorder remembers and look much alike', async () => {
  const count = 12_000;
  const { args } = layOut({
    'process.lua': `
      function node_function()
        for number = 1, drawn and 0 or ${count} do
          Layer("spots", false)
          Attribute("name", number % 7000 .. " Mill Lane")
          AttributeNumeric("größe", number)
          AttributeBoolean("is_odd", number % 2 == 1)
        end
        drawn = true
      end`,
  });
  const { result } = await succeed([...args, '--threads', '1']);
  const found = featuresOf(result.path).map(({ größe, name, is_odd }) => [größe, name, is_odd]);
  const numbers = Array.from({ length: count }, (_, at) => at + 1);
  expect(found.sort((a, b) => a[0] - b[0])).toEqual(numbers.map((n) => [n, `${n % 7000} Mill Lane`, n % 2 === 1]));
});
