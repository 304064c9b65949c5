import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { describe, expect, test } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { formatBytes } from '../../src/ui/units.js';
import { readAll } from '../merge/tilesets.js';
import { startServer } from '../support/http-server.js';
import { OsmBuilder } from '../support/osm-builder.js';
import { scratchDir } from '../support/scratch.js';
import {
  buildOwn,
  OFFLINE,
  pbfOf,
  run,
  SCRIPT,
  start,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

function spotsAt(places, bounds) {
  const osm = new OsmBuilder();
  for (const place of places) osm.node(place, { kind: 'spot', place: 'city', name: 'A city' });
  return pbfOf(osm.data, bounds);
}

describe('a region on 180°, with the sea', () => {
  const ocean = { minzoom: 0, maxzoom: 8, source: 'coastline/water_polygons.shp' };
  const profile = writeProfile(SCRIPT, tilemakerConfig({ minzoom: 8, maxzoom: 8, layers: { ocean } }));
  const input = spotsAt(
    [
      [177.7, -17.5],
      [-179.8, -16.8],
    ],
    [-180, -18.5, 180, -16],
  );
  const folder = scratchDir();
  const seas = [-180, -90, 0, 90].map((west) => [boundsRing([west, -30, west + 90, 0])]);
  writePolygonShapefile(path.join(folder, 'water_polygons.shp'), seas);
  const zip = execaSync('sh', ['-c', 'zip -q - water_polygons.*'], {
    cwd: folder,
    encoding: 'buffer',
    stripFinalNewline: false,
  }).stdout;
  const columnsOf = ({ tiles }) =>
    [...new Set(Object.keys(tiles).map((name) => Number(name.split('/')[1])))].sort((a, b) => a - b);

  test('states the download, keeps to its islands, and lends the ocean to a second folder with an outline', async () => {
    const server = await startServer({ '/ocean.zip': zip });
    const settings = path.join(folder, 'config.json');
    writeFileSync(settings, JSON.stringify({ oceanUrl: server.url('/ocean.zip'), cacheDir: scratchDir() }));
    const args = [input, '-c', settings, ...profile.flags, '--runtime', 'native'];
    const first = await succeed(args);
    expect(first.events[0].message).toContain(`This build downloads ${formatBytes(zip.length)} of ocean, needs`);
    const whole = await readAll(first.result.path);
    expect([columnsOf(whole), whole.metadata.center]).toEqual([
      [0, 253, 254, 255],
      [179, -17.25, 8],
    ]);

    server.close();
    const outline = path.join(folder, 'corner.poly');
    writeFileSync(
      outline,
      'corner\n1\n177.3 -16.1\n180.9 -16.1\n180.9 -16.2\n177.4 -16.2\n177.4 -18.4\n177.3 -18.4\nEND\nEND\n',
    );
    const workingDir = scratchDir();
    const second = await succeed([...args, '-w', workingDir, '--polygon', outline]);
    expect(Object.keys((await readAll(second.result.path)).tiles).sort()).toEqual([
      '8/0/139',
      '8/254/139',
      '8/254/140',
      '8/254/141',
      '8/255/139',
    ]);
    await succeed(['verify', '-w', workingDir]);
  });
});

test('a copy of the built-in profile builds, is not overwritten, and names a module that it lacks', async () => {
  const folder = path.join(scratchDir(), 'my profile');
  const { configPath, scriptPath } = (await succeed(['profile', folder])).result;
  const flags = [spotsAt([[1, 1]]), '-tc', configPath, '-tp', scriptPath, '--min-zoom', 14];
  expect((await buildOwn(...flags)).result.tileCount).toBeGreaterThan(0);

  appendFileSync(scriptPath, '-- mine');
  expect((await run(['profile', folder])).exitCode).toBe(104);
  expect(readFileSync(scriptPath, 'utf8')).toMatch(/-- mine$/);

  rmSync(path.join(folder, 'lib', 'values.lua'));
  const { exitCode, said } = await run([...flags, '-eo', '-el', ...OFFLINE]);
  expect([exitCode, said]).toEqual([105, expect.stringContaining('needs the module "lib.values"')]);
  expect(said).not.toContain('SIGABRT');
});

test("a region's name in place of a command gets a hint", async () => {
  expect((await start(['new zealand'])).stderr).toContain("sgpm --region 'new zealand'");
});

describe('on a system that it cannot use, sgpm says one sentence', () => {
  const stderrWith = async (code) => {
    const preload = path.join(scratchDir(), 'preload.cjs');
    writeFileSync(preload, code);
    const { exitCode, stderr } = await start([spotsAt([[1, 1]]), ...OFFLINE], {
      env: { NODE_OPTIONS: `--require ${preload}` },
    });
    expect([exitCode, stderr.split('\n').length]).toEqual([106, 1]);
    return stderr;
  };

  test('for Windows', async () => {
    expect(await stderrWith("Object.defineProperty(process, 'platform', { value: 'win32' })")).toContain('WSL2');
  });

  test('for an addon that does not load', async () => {
    const addon = path.join(scratchDir(), 'better_sqlite3.node');
    writeFileSync(addon, 'made for another system');
    const code = `const open = process.dlopen; process.dlopen = (module) => open(module, ${JSON.stringify(addon)})`;
    expect(await stderrWith(code)).toContain('npm rebuild better-sqlite3');
  });
});
