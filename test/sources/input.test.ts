import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { SILENT } from '../../src/events.js';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { obtainInput, peekInputs } from '../../src/sources/input.js';
import { matchRegions, parseRegionIndex } from '../../src/sources/regions.js';
import { file, md5, redirect, startServer, status } from '../support/http-server.js';
import { scratchDir } from '../support/scratch.js';
import { loopbackConfig } from './loopback-config.js';

const remoteInputBytes = (config) =>
  peekInputs(config).then((sizes) => (sizes.isUnsized ? undefined : sizes.downloadBytes));

function pbf(id) {
  const target = path.join(scratchDir(), 'in.osm.pbf');
  writePbf(target, { nodes: [{ id, lon: 1, lat: 2 }], ways: [], relations: [] });
  return readFileSync(target);
}
const obtain = (config) => obtainInput(config, SILENT);

it("takes the markup out of a region's name, and knows the region by each part of it", () => {
  const name = 'Województwo łódzkie<br />(Łódź Voivodeship)';
  const features = [{ properties: { id: 'lodzkie', name, urls: { pbf: 'http://127.0.0.1/l.osm.pbf' } } }];
  const regions = parseRegionIndex(JSON.stringify({ features }));
  expect(regions[0].name).toBe('Województwo łódzkie (Łódź Voivodeship)');
  expect(matchRegions(regions, 'Łódź Voivodeship')).toEqual(regions);
});

describe('the planet', () => {
  it('is sized, downloaded and checked, and then needs no server', async () => {
    const planet = pbf(1);
    const server = await startServer({
      '/planet-latest.osm.pbf': redirect('/2026/planet-260302.osm.pbf'),
      '/2026/planet-260302.osm.pbf': planet,
      '/2026/planet-260302.osm.pbf.md5': `${md5(planet)}  planet-260302.osm.pbf\n`,
    });
    const config = loopbackConfig(server);
    expect(await remoteInputBytes(config)).toBe(planet.length);
    expect(readdirSync(config.workingDir)).toEqual([]);
    const input = await obtain(config);
    expect(input).toBe(path.join(config.workingDir, 'pbf/planet-latest.osm.pbf'));
    expect(readFileSync(input)).toEqual(planet);
    expect(server.requests.at(-1).path).toBe('/2026/planet-260302.osm.pbf.md5');
    server.close();
    expect([await obtain(config), await remoteInputBytes(config)]).toEqual([input, 0]);
  });

  it('is named as missing under --skip-download, and used once the user has put it there', async () => {
    const server = await startServer();
    const config = loopbackConfig(server, { skipDownload: true });
    const planet = path.join(config.workingDir, 'pbf/planet-latest.osm.pbf');
    await expect(obtain(config)).rejects.toThrow(`${planet} is missing, and --skip-download`);
    mkdirSync(path.dirname(planet));
    writeFileSync(planet, pbf(1));
    expect(await obtain(config)).toBe(planet);
    expect(server.requests).toEqual([]);
  });

  it.each([
    ['<html><body>Too many downloads', 'a web page instead of OpenStreetMap data'],
    ['{"error": "quota"}', 'is not OpenStreetMap data'],
    ['', 'is not OpenStreetMap data'],
  ])('is not %j', async (content, cause) => {
    const config = loopbackConfig(await startServer({ '/planet-latest.osm.pbf': content }));
    await expect(obtain(config)).rejects.toMatchObject({ exitCode: 103, message: expect.stringContaining(cause) });
    expect(readdirSync(path.join(config.workingDir, 'pbf'))).toEqual([]);
  });

  it('is sized without HEAD, and has no size when the server is down', async () => {
    const getOnly = (request, response) => (request.method === 'HEAD' ? status(405) : file('12345'))(request, response);
    const server = await startServer({ '/planet-latest.osm.pbf': getOnly });
    expect(await remoteInputBytes(loopbackConfig(server))).toBe(5);
    server.close();
    expect(await remoteInputBytes(loopbackConfig(server))).toBeUndefined();
  });
});

describe('--pbf-file', () => {
  it('returns a local file as it is', async () => {
    const pbfFile = path.join(scratchDir(), 'a, é.osm.pbf');
    const config = loopbackConfig(await startServer(), { pbfFile });
    await expect(obtain(config)).rejects.toMatchObject({ exitCode: 102 });
    writeFileSync(pbfFile, pbf(1));
    expect(await obtain(config)).toBe(pbfFile);
  });

  it('keeps apart two URLs with one file name', async () => {
    const server = await startServer({ '/a/x.osm.pbf': pbf(1), '/b/x.osm.pbf': pbf(2) });
    const config = loopbackConfig(server);
    const contentOf = async (url) => readFileSync(await obtain({ ...config, pbfFile: server.url(url) }));
    for (let round = 0; round < 2; round++) {
      expect([await contentOf('/a/x.osm.pbf'), await contentOf('/b/x.osm.pbf')]).toEqual([pbf(1), pbf(2)]);
      server.close();
    }
  });

  it.each([
    ['/town.osm.gz', gzipSync('<osm/>'), 'town.osm.gz'],
    ['/town.osm', '<?xml version="1.0"?><osm/>', 'town.osm'],
    ['/slices', pbf(1), 'slices.osm.pbf'],
    ['/', pbf(1), 'input.osm.pbf'],
    ['/..%2F..%2Fup.pbf', pbf(1), '2F..-2Fup.pbf'],
  ])('stores %s inside pbf/', async (urlPath, content, name) => {
    const server = await startServer({ [urlPath]: content });
    const config = loopbackConfig(server, { pbfFile: server.url(urlPath) });
    expect(await obtain(config)).toBe(path.join(config.workingDir, 'pbf', name));
  });
});

describe('--region', () => {
  const REGIONS = [
    ['monaco', 'Monaco', 'europe/monaco', ['MC']],
    ['morocco', 'Morocco', 'africa/morocco', ['MA']],
    ['georgia', 'Georgia', 'europe/georgia', ['GE']],
    ['us/georgia', 'us/georgia', 'north-america/us/georgia'],
    ['us/new-york', 'us/new-york', 'north-america/us/new-york'],
    ['thueringen', 'Thüringen', 'europe/germany/thueringen'],
    ['a/centre', 'Centre', 'a/centre'],
    ['b/centre', 'Centre', 'b/centre'],
  ];

  async function geofabrik() {
    const server = await startServer();
    const features = REGIONS.map(([id, name, place, codes], index) => {
      server.routes[`/${place}-latest.osm.pbf`] = pbf(index + 1);
      return {
        properties: { id, name, 'iso3166-1:alpha2': codes, urls: { pbf: server.url(`/${place}-latest.osm.pbf`) } },
      };
    });
    server.routes['/index.json'] = JSON.stringify({ features: [...features, { properties: { id: 'no-urls' } }] });
    return server;
  }

  it('finds regions by ID, name, path and country code, and again with no network', async () => {
    const server = await geofabrik();
    const config = loopbackConfig(server);
    const spellings = { 'europe/monaco': 1, MA: 2, Georgia: 3, 'us/georgia': 4, 'New York': 5, Thüringen: 6 };
    for (let round = 0; round < 2; round++) {
      for (const [region, id] of Object.entries(spellings)) {
        expect(readFileSync(await obtain({ ...config, region })), region).toEqual(pbf(id));
      }
      server.close();
    }
  });

  it.each([
    ['monacco', 'There is no region "monacco". Nearest: monaco, morocco.'],
    ['york', 'There is no region "york". Nearest: us/new-york.'],
    ['centre', 'The region "centre" is ambiguous. Choose one of: a/centre, b/centre.'],
  ])('answers %s with near names', async (region, message) => {
    await expect(obtain(loopbackConfig(await geofabrik(), { region }))).rejects.toMatchObject({
      exitCode: 104,
      message,
    });
  });

  it('refuses an index that is none', async () => {
    const config = loopbackConfig(await startServer({ '/index.json': '<html>' }), { region: 'monaco' });
    await expect(obtain(config)).rejects.toThrow('not a region index');
  });

  it('asks no server under --skip-download', async () => {
    const server = await geofabrik();
    const config = loopbackConfig(server, { region: 'Monaco', skipDownload: true });
    await expect(obtain(config)).rejects.toThrow('pbf/monaco-latest.osm.pbf is missing');
    expect(server.requests).toEqual([]);
  });
});
