import { randomBytes } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { SILENT } from '../../src/events.js';
import { obtainShapefiles, peekShapefiles, SHAPEFILE_SETS } from '../../src/sources/shapefiles.js';
import { onSmallDisk, startNode } from '../support/child-node.js';
import { md5, startServer } from '../support/http-server.js';
import { needsRealData, realData } from '../support/real-data.js';
import { scratchDir } from '../support/scratch.js';
import { loopbackConfig } from './loopback-config.js';

const ALL = SHAPEFILE_SETS.filter(({ isOptional }) => !isOptional).map((set) => set.path);
const OCEAN = 'coastline/water_polygons.shp';
const OCEAN_ZIP = 'water-polygons-split-4326.zip';

/** Random bytes behind a header that states their length, as a shapefile's does. */
function shapeBytes(sizeBytes) {
  const bytes = randomBytes(sizeBytes);
  bytes.writeUInt32BE(sizeBytes / 2, 24);
  return bytes;
}
const PARTS = { shp: shapeBytes(300_000), shx: shapeBytes(108), dbf: 'table', prj: 'projection' };
const shapefile = (stem) =>
  Object.fromEntries(Object.entries(PARTS).map(([part, bytes]) => [`${stem}.${part}`, bytes]));

function zipOf(files, flags = []) {
  const folder = scratchDir();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  execaSync('zip', ['-q', ...flags, 'all.zip', ...Object.keys(files)], { cwd: folder });
  return readFileSync(path.join(folder, 'all.zip'));
}

const oceanZip = zipOf({ ...shapefile('split/water_polygons'), 'split/README.txt': 'hello', '__MACOSX/._a.shp': '' });
const startMirror = () =>
  startServer({
    '/ocean.zip': oceanZip,
    '/urban.zip': zipOf(shapefile('ne_10m_urban_areas')),
    '/ice.zip': zipOf(shapefile('ne_10m_antarctic_ice_shelves_polys'), ['-fz']),
    '/glaciers.zip': zipOf(shapefile('Some Other Name'), ['-0']),
  });
const inFolder = (config, name) => path.join(config.workingDir, name);
const filesIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.includes('.'));

describe('the cache', () => {
  /** `second` is a new working folder with the cache that the first has filled. */
  async function afterOneFolder(settings) {
    const server = await startMirror();
    const first = loopbackConfig(server, settings);
    await obtainShapefiles(first, [OCEAN], SILENT);
    async function fetchesAgain(more) {
      const [second, before] = [loopbackConfig(server, { cacheDir: first.cacheDir, ...more }), server.requests.length];
      await obtainShapefiles(second, [OCEAN], SILENT);
      expect(md5(readFileSync(inFolder(second, OCEAN)))).toBe(md5(PARTS.shp));
      return server.requests.length > before;
    }
    return { server, first, fetchesAgain };
  }

  it('serves a second folder, which then announces only the rest', async () => {
    const { server, first, fetchesAgain } = await afterOneFolder();
    expect(await peekShapefiles(loopbackConfig(server, { cacheDir: first.cacheDir }), ALL.slice(0, 2))).toEqual([
      { what: 'urban areas', sizeBytes: server.routes['/urban.zip'].length },
    ]);
    expect([await fetchesAgain(), await fetchesAgain({ skipDownload: true })]).toEqual([false, false]);
    server.routes['/other.zip'] = oceanZip;
    expect(await fetchesAgain({ oceanUrl: server.url('/other.zip') })).toBe(true);
  });

  it('serves nothing that was changed through its link, or that is a month old', async () => {
    const { first, fetchesAgain } = await afterOneFolder();
    writeFileSync(
      inFolder(first, OCEAN_ZIP),
      zipOf({ ...shapefile('water_polygons'), 'water_polygons.shp': shapeBytes(200) }),
    );
    expect([await fetchesAgain(), await fetchesAgain()]).toEqual([true, false]);
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 31 * 86_400_000);
    onTestFinished(() => clock.mockRestore());
    expect([await fetchesAgain({ skipDownload: true }), await fetchesAgain()]).toEqual([false, true]);
  });

  it.each([{ cacheDir: 'none' }, { cacheDir: '/dev/null/cache' }, { lowDisk: true }])(
    'is done without under %j',
    async (settings) => {
      expect(await (await afterOneFolder(settings)).fetchesAgain()).toBe(true);
    },
  );
});

describe('obtainShapefiles', () => {
  it('lays out all four sets, and then needs no server', async () => {
    const server = await startMirror();
    const config = loopbackConfig(server);
    await obtainShapefiles(config, ALL, SILENT);
    for (const shp of ALL) expect(md5(readFileSync(inFolder(config, shp))), shp).toBe(md5(PARTS.shp));
    expect(filesIn(inFolder(config, 'coastline')).sort()).toEqual(Object.keys(shapefile('water_polygons')).sort());
    expect(existsSync(inFolder(config, 'landcover/ne_10m_glaciated_areas/ne_10m_glaciated_areas.dbf'))).toBe(true);
    const { mtimeMs } = statSync(inFolder(config, OCEAN));
    await obtainShapefiles(config, ALL, SILENT);
    expect([server.requests.length, statSync(inFolder(config, OCEAN)).mtimeMs]).toEqual([4, mtimeMs]);
  });

  it('fetches only what is wanted and not excluded', async () => {
    const server = await startMirror();
    await obtainShapefiles(loopbackConfig(server, { excludeLanduse: true }), [`./${OCEAN}`, ALL[1], 'own.shp'], SILENT);
    await obtainShapefiles(loopbackConfig(server, { excludeOcean: true }), [OCEAN, ALL[1]], SILENT);
    expect(server.requests.map((each) => each.path)).toEqual(['/ocean.zip', '/urban.zip']);
  });

  it("under --low-disk deletes the ZIPs that it downloaded, and not the user's", async () => {
    const server = await startMirror();
    const config = loopbackConfig(server);
    await obtainShapefiles(config, [ALL[1], ALL[2]], SILENT);
    writeFileSync(inFolder(config, OCEAN_ZIP), oceanZip);
    writeFileSync(inFolder(config, 'ne_10m_urban_areas.zip'), 'replaced by the user');
    await obtainShapefiles({ ...config, lowDisk: true }, ALL, SILENT);
    const zips = readdirSync(config.workingDir).filter((name) => name.endsWith('.zip'));
    expect(zips.sort()).toEqual(['ne_10m_urban_areas.zip', OCEAN_ZIP]);
    expect(server.requests.map((each) => each.path)).toEqual(['/urban.zip', '/ice.zip', '/glaciers.zip']);
  });

  it('names all that is missing under --skip-download', async () => {
    const server = await startMirror();
    const failure = obtainShapefiles(loopbackConfig(server, { skipDownload: true }), ALL, SILENT);
    await expect(failure).rejects.toThrow(
      /water_polygons.*urban.*ice_shelves.*glaciated.*--exclude-ocean and --exclude-landuse/,
    );
    expect(server.requests).toEqual([]);
  });

  it('unpacks again after an abort, and over a truncated shapefile', async () => {
    const [config, controller] = [loopbackConfig(await startMirror()), new AbortController()];
    const task = (stage) => ({
      update: (bytes) => stage === 'unzip' && bytes > 1000 && controller.abort('Ctrl-C'),
      finish() {},
    });
    await expect(obtainShapefiles(config, [OCEAN], { ...SILENT, task }, controller.signal)).rejects.toBe('Ctrl-C');
    expect(filesIn(inFolder(config, 'coastline'))).toEqual([]);
    await obtainShapefiles(config, [OCEAN], SILENT);
    truncateSync(inFolder(config, OCEAN), 5000);
    await obtainShapefiles({ ...config, skipDownload: true }, [OCEAN], SILENT);
    expect(md5(readFileSync(inFolder(config, OCEAN)))).toBe(md5(PARTS.shp));
  });

  const stored = zipOf(shapefile('xx/xx/water_polygons'), ['-0']);
  it.each([
    ['is cut short', oceanZip.subarray(0, 200_000), /central directory/i],
    ['has a flipped byte', stored.map((byte, at) => (at === 9000 ? ~byte : byte)), /checksum of .*\.shp is wrong/],
    [
      'points outside',
      Buffer.from(stored.toString('latin1').replaceAll('xx/xx/', '../../'), 'latin1'),
      /relative path/,
    ],
    ['has no shapefile', zipOf({ 'a.txt': 'a' }), /no water_polygons\.shp/],
    ['lacks a part', zipOf({ 'water_polygons.shp': PARTS.shp }), /no \.dbf file/],
  ])("writes nothing from a ZIP that %s, and keeps it only if it is the user's", async (_, zip, cause) => {
    const outer = scratchDir();
    const config = loopbackConfig(await startServer({ '/ocean.zip': zip }), { workingDir: path.join(outer, 'data') });
    const message = expect.stringMatching(cause);
    await expect(obtainShapefiles(config, [OCEAN], SILENT)).rejects.toMatchObject({ exitCode: 103, message });
    expect(filesIn(outer)).toEqual([]);
    writeFileSync(inFolder(config, OCEAN_ZIP), zip);
    await expect(obtainShapefiles(config, [OCEAN], SILENT)).rejects.toMatchObject({ exitCode: 102, message });
    expect(filesIn(outer)).toEqual([`data/${OCEAN_ZIP}`]);
  });

  it('keeps the ZIP when the disk fills while it unpacks', async () => {
    const config = loopbackConfig(await startMirror());
    const script = `import { readdirSync } from 'node:fs';
      import { SILENT } from './src/events.js';
      import { obtainShapefiles } from './src/sources/shapefiles.js';
      const { exitCode } = await obtainShapefiles(input, ['${OCEAN}'], SILENT).catch((error) => error);
      console.log(exitCode, readdirSync(input.workingDir, { recursive: true }).sort().join(' '));`;
    const { child } = await startNode(script, config, { prefix: onSmallDisk(config.workingDir, '500k') });
    expect((await child).stdout).toBe(`108 coastline ${OCEAN_ZIP} ${OCEAN_ZIP}.download.json`);
  });

  describe('with real data', () => {
    needsRealData();

    it('unpacks the real ocean ZIP as unzip does', async () => {
      const config = loopbackConfig(await startServer(), { skipDownload: true });
      copyFileSync(realData(OCEAN_ZIP), inFolder(config, OCEAN_ZIP));
      await obtainShapefiles(config, [OCEAN], SILENT);
      const { stdout } = execaSync('unzip', ['-p', realData(OCEAN_ZIP), '*.shp'], {
        encoding: 'buffer',
        stripFinalNewline: false,
      });
      expect(md5(readFileSync(inFolder(config, OCEAN)))).toBe(md5(stdout));
    });
  });
});
