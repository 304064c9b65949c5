import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { deflateSync, gzipSync } from 'node:zlib';
import { validateStyleMin } from '@maplibre/maplibre-gl-style-spec';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../src/serve/server.js';
import { scratchDir } from '../support/scratch.js';

/** A tile with one empty layer, `water`. */
const TILE = Buffer.from('\x1a\x09\x78\x02\x0a\x05water', 'latin1');
const STORED = {
  '1/0/0': gzipSync(TILE),
  '1/0/1': TILE,
  '1/1/0': deflateSync(TILE),
  '2/0/0': gzipSync(TILE).subarray(0, 14),
};
const tilesetPath = scratchDir();
let server;

beforeAll(async () => {
  for (const [name, bytes] of Object.entries(STORED)) {
    mkdirSync(path.dirname(path.join(tilesetPath, name)), { recursive: true });
    writeFileSync(path.join(tilesetPath, `${name}.pbf`), bytes);
  }
  const metadata = {
    name: 'Tiny',
    format: 'pbf',
    minzoom: 1,
    maxzoom: 2,
    vector_layers: [{ id: 'water', fields: {} }],
  };
  writeFileSync(path.join(tilesetPath, 'metadata.json'), JSON.stringify(metadata));
  server = await startServer({ tilesetPath, host: '127.0.0.1', port: 0 });
});
afterAll(() => server.close());

/** Unlike fetch, this neither tidies the address nor decodes the answer. */
async function get(address, headers = {}, method = 'GET') {
  const [response] = await once(http.request(server.url, { path: address, headers, method }).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

test('TileJSON names the server as the client did', async () => {
  expect(JSON.parse((await get('/tiles.json', { Host: 'localhost:99' })).body)).toMatchObject({
    name: 'Tiny',
    maxzoom: 2,
    tiles: ['http://localhost:99/tiles/{z}/{x}/{y}.pbf'],
  });
});

test.each([
  ['1/0/0', 'br, gzip', 'gzip'],
  ['1/0/0', 'gzip;q=0, *', undefined],
  ['1/0/0', '', undefined],
  ['1/0/1', 'gzip', undefined],
  ['1/1/0', 'gzip', undefined],
])('tile %s for a client that accepts "%s" is sent as %s', async (name, accepted, encoding) => {
  const { headers, body } = await get(`/tiles/${name}.pbf`, { 'Accept-Encoding': accepted });
  expect([headers['content-encoding'], body]).toEqual([encoding, encoding ? STORED[name] : TILE]);
  expect(headers).toMatchObject({ 'content-type': 'application/x-protobuf', 'access-control-allow-origin': '*' });
});

test('an ETag spares the same bytes only', async () => {
  const known = { 'If-None-Match': (await get('/tiles/1/0/0.pbf')).headers.etag };
  expect((await get('/tiles/1/0/0.pbf', known)).status).toBe(304);
  expect((await get('/tiles/1/0/0.pbf', { ...known, 'Accept-Encoding': 'gzip' })).status).toBe(200);
});

test.each([
  ['/tiles/2/0/0.pbf', 500],
  ['/tiles/1/1/1.pbf', 204],
  ['/tiles/1/2/0.pbf', 404],
  ['/fonts/Any/19968-20223.pbf', 200],
  ['/fonts/Any/1-2.pbf', 404],
  ['/../package.json', 404],
  ['/styles/../package.json', 404],
  ['/styles/..%2fpackage.json', 404],
  ['/styles/constructor.json', 404],
  ['/%', 404],
])('%s gives %i', async (address, status) => expect((await get(address)).status).toBe(status));

test.each(['sgpm-basic', 'sgpm-bright', 'layers'])('the style %s is valid, and fitted to the tileset', async (name) => {
  const style = JSON.parse((await get(`/styles/${name}.json`)).body);
  expect(validateStyleMin(style)).toEqual([]);
  expect(style.sources.openmaptiles.url).toBe(`${server.url}tiles.json`);
  expect(new Set(style.layers.flatMap((layer) => layer['source-layer'] ?? []))).toEqual(new Set(['water']));
});

test('on loopback, other host names and other methods are refused', async () => {
  const hosts = ['[::1]:80', 'example.com', '127.0.0.1.example.com', 'localhost/"x'];
  const answers = await Promise.all(hosts.map((Host) => get('/', { Host })));
  expect(answers.map(({ status }) => status)).toEqual([200, 403, 403, 400]);
  expect((await get('/', {}, 'POST')).status).toBe(405);
});

test('a port in use and a missing file are named', async () => {
  const port = Number(new URL(server.url).port);
  await expect(startServer({ tilesetPath, host: '127.0.0.1', port })).rejects.toThrow(`port ${port}: it is in use`);
  const missing = path.join(tilesetPath, 'none.mbtiles');
  await expect(startServer({ tilesetPath: missing, host: '127.0.0.1', port: 0 })).rejects.toThrow('does not exist');
});
