import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { execaSync } from 'execa';
import { describe, expect, test } from 'vitest';
import { build } from '../../src/index.js';
import { openTileset } from '../../src/formats/tileset/open.js';
import { writeSample } from '../../src/sample/write-sample.js';
import { startServer } from '../support/http-server.js';
import { seededRandom } from '../../src/sample/random.js';
import { OsmBuilder } from '../support/osm-builder.js';
import { featuresOf } from '../support/plain-tilemaker.js';
import { randomWorld } from '../support/random-world.js';
import { scratchDir } from '../support/scratch.js';
import {
  buildOwn,
  expectSameMap,
  OFFLINE,
  pbfOf,
  run,
  SCRIPT,
  singleRun,
  SMALL_AREA,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

const profile = writeProfile(SCRIPT, tilemakerConfig({ minzoom: 12 }));
const fileOf = (name, content) => {
  const file = path.join(scratchDir(), name);
  writeFileSync(file, content);
  return file;
};

describe('two neighbours', () => {
  const data = randomWorld(2, SMALL_AREA);
  const whole = pbfOf(data, SMALL_AREA);
  const halves = [
    pbfOf({ ...data, ways: data.ways.slice(0, -5), relations: [] }, [-0.04, -0.04, 0.01, 0.04]),
    pbfOf({ ...data, ways: data.ways.slice(20) }, [0, -0.04, 0.04, 0.04]),
  ];

  test('as files make the map of both, under the name of --output', async () => {
    const output = path.join(scratchDir(), 'both.pmtiles');
    const args = [...halves, '-w', scratchDir(), '--output', output, ...profile.flags, ...OFFLINE, '--ram', '1G'];
    expect((await succeed(args)).result).toMatchObject({ path: output, format: 'pmtiles' });
    await expectSameMap(await singleRun(whole, profile), output);
    expect(readdirSync(path.dirname(output))).toEqual(['both.pmtiles']);
    expect((await succeed(args)).stages).toEqual([]);
    expect((await succeed(['plan', ...args])).result.upToDate).toBe(true);
  });

  test('as regions are found by a word, announced before the download, and built in numbered stages', async () => {
    const server = await startServer({
      '/eu/west.osm.pbf': readFileSync(halves[0]),
      '/eu/east.osm.pbf': readFileSync(halves[1]),
    });
    const region = (id) => ({
      properties: { id, name: `${id}ern Land`, urls: { pbf: server.url(`/eu/${id}.osm.pbf`) } },
    });
    server.routes['/index.json'] = JSON.stringify({ features: ['west', 'east'].map(region) });
    const workingDir = scratchDir();
    const flags = [
      '-c',
      fileOf('config.json', JSON.stringify({ regionIndexUrl: server.url('/index.json') })),
      '-w',
      workingDir,
    ];
    expect((await succeed(['regions', 'Eastern', ...flags])).result.regions.map(({ id }) => id)).toEqual(['east']);
    expect(await run(['regions', 'wesst', ...flags])).toMatchObject({
      exitCode: 104,
      said: expect.stringContaining('Nearest: west'),
    });

    const { events, result } = await succeed([
      '--region',
      'west,east',
      ...flags,
      ...profile.flags,
      ...OFFLINE,
      '-sd=false',
    ]);
    await expectSameMap(await singleRun(whole, profile), result.path);
    expect(events[0].message).toMatch(
      /^This build downloads [\d.]+ KB of map data, needs about .* of disk, and takes roughly .* The map will be .*planet.mbtiles/,
    );
    const starts = events.filter(({ event }) => event === 'start');
    expect([...new Set(starts.map(({ stageNumber, stageCount }) => `${stageNumber}/${stageCount}`))]).toEqual([
      '1/5',
      '2/5',
      '3/5',
      '4/5',
      '5/5',
    ]);
    for (const { buildSecondsLeft } of starts) expect(buildSecondsLeft).toBeGreaterThanOrEqual(0);
    expect(starts[0].buildSecondsLeft).toBeGreaterThan(0);
    // The time is given in whole seconds, and only the merge is left at the end.
    expect(events.findLast(({ event }) => event === 'finish').buildSecondsLeft).toBeLessThan(
      starts[0].buildSecondsLeft,
    );
  });
});

test('a box across 180° has its tiles on both sides, and none between', async () => {
  const osm = new OsmBuilder();
  for (const lon of [179.9, -179.9, 170, 0]) osm.node([lon, -17], { place: 'city', name: `at ${lon}` });
  const { result } = await buildOwn(
    pbfOf(osm.data, [-180, -18, 180, -16]),
    '--bbox',
    '179.8,-17.1,-179.7,-16.9',
    '--min-zoom',
    9,
  );
  expect([...new Set(featuresOf(result.path).map(({ $zoom, name }) => ($zoom < 9 ? $zoom : name)))].sort()).toEqual([
    'at -179.9',
    'at 179.9',
  ]);
  expect((await openTileset(result.path)).metadata).toMatchObject({
    bounds: [-180, -17.1, 180, -16.9],
    center: [-179.95, -17, 10],
    minzoom: 9,
  });
});

describe('files as editors save them', () => {
  const cafe = (attributes, name) =>
    `<node ${attributes}><tag k='amenity' v='cafe'/><tag k='name' v='${name}'/></node>`;
  const josm = (encoding) => `<?xml version='1.0' encoding='${encoding}'?><osm version='0.6' generator='JOSM'>
    ${cafe("id='-101' action='modify' lat='50.003' lon='10.003'", 'Nëw &amp; "&lt;b>"')}
    ${cafe("id='7' action='delete' version='2' lat='50.001' lon='10.001'", 'Closed')}
    ${cafe("id='8' version='1' lat='50.002' lon='10.002'", 'Kept')}</osm>`;
  const overpass = `<osm version="0.6" generator="Overpass API">
    <node id="2" lat="50.002" lon="10.002"/><way id="1"><nd ref="1"/><nd ref="2"/></way>
    ${cafe('id="2" lat="50.002" lon="10.002"', 'Corner')}<node id="1" lat="50.001" lon="10.001"/>
    <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>`;
  const drawn = async (...files) => {
    const features = featuresOf((await buildOwn(...files, '--min-zoom', 14)).result.path);
    return features.map(({ name, class: kind }) => name ?? kind).sort();
  };
  const EDITED = ['Kept', 'Nëw & "<b>"'];

  test.each([
    ['josm.osm.gz', gzipSync(josm('UTF-8')), EDITED],
    ['josm.osm.bz2', execaSync('bzip2', { input: josm('UTF-8'), encoding: 'buffer' }).stdout, EDITED],
    ['josm-utf-16.osm', Buffer.from(`\ufeff${josm('UTF-16')}`, 'utf16le'), EDITED],
    ['overpass-utf-16be.osm', Buffer.from(`\ufeff${overpass}`, 'utf16le').swap16(), ['Corner', 'primary']],
  ])('%s', async (name, content, wanted) => expect(await drawn(fileOf(name, content))).toEqual(wanted));

  test('two files keep their new objects apart, and share the others', async () => {
    const files = [josm('UTF-8'), josm('UTF-8').replace('Nëw', 'Other')].map((text) => fileOf('edit.osm', text));
    expect(await drawn(...files)).toEqual([...EDITED, 'Other & "<b>"']);
  });
});

test("build() takes the config file's keys, and reports its progress", async () => {
  const { configPath: tilemakerConfig, scriptPath: tilemakerProcess } = profile;
  const options = {
    pbfFile: pbfOf(randomWorld(2, SMALL_AREA), SMALL_AREA),
    workingDir: scratchDir(),
    runtime: 'native',
    tilemakerConfig,
    tilemakerProcess,
  };
  const stopped = new Error('from the callback');
  const fail = () => {
    throw stopped;
  };
  await expect(build(options, { onProgress: fail })).rejects.toBe(stopped);
  const stages = new Set();
  const map = await build({
    ...options,
    maxRamMb: '1G',
    format: 'pmtiles',
    onProgress: ({ stage }) => stage && stages.add(stage),
  });
  expect([map.path, [...stages].slice(-3)]).toEqual([
    path.join(options.workingDir, 'out', 'planet.pmtiles'),
    ['slice', 'render', 'merge'],
  ]);
  await expect(build({ pbf: 'a' })).rejects.toMatchObject({
    exitCode: 105,
    message: expect.stringContaining('"pbfFile"'),
  });
});

test('a build goes on without the great rivers, and does not ask for them again once slices are rendered', async () => {
  const server = await startServer();
  const workingDir = scratchDir();
  const config = fileOf('config.json', JSON.stringify({ riversUrl: server.url('/rivers.zip') }));
  const args = [
    writeSample(workingDir).pbfPath,
    '-c',
    config,
    '-w',
    workingDir,
    ...OFFLINE,
    '-sd=false',
    '--min-zoom',
    14,
  ];
  expect((await succeed(args)).said).toMatch(/drawn without ne_50m_rivers_lake_centerlines.zip.*404/);
  const asked = server.requests.length;
  expect([(await succeed(args)).result.upToDate, server.requests.length]).toEqual([true, asked]);
});

test('the statement before a build counts the sea in the box of a small input', async () => {
  const random = seededRandom(1);
  const nodes = Array.from({ length: 40_000 }, (_, at) => ({ id: at + 1, lon: 90 * random(), lat: 60 * random() }));
  const input = pbfOf({ nodes, ways: [], relations: [] }, [-180, -85, 180, 85]);
  const { said, exitCode } = await run([input, '-w', scratchDir(), ...OFFLINE]);
  expect(said).toMatch(/^This build needs about [\d.]+ GB of disk, and takes roughly \d+ (min|h)/);
  expect(exitCode).toBe(103);
});
