import { writeFileSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchChromium, mapDrawn } from '../../scripts/screenshot-browser.js';
import { boundsRect } from '../../src/geo/grid.js';
import { slicesGeoJson } from '../../src/plan/geojson.js';
import { startServer } from '../../src/serve/server.js';
import { sampleTileset } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';

const MARKUP = '<img src="x" onerror="document.title=1">';
const [problems, requests] = [[], []];
let server, browser, page;

beforeAll(async () => {
  const tilesetPath = await sampleTileset();
  const db = new Database(tilesetPath);
  db.exec("DELETE FROM metadata WHERE name IN ('name', 'attribution')");
  const attribution = `${MARKUP}<a href="javascript:1">Ours</a> <a href="https://example.com/">Theirs</a>`;
  db.prepare("INSERT INTO metadata VALUES ('name', ?), ('attribution', ?)").run(MARKUP, attribution);
  db.close();
  const slicesGeoJsonPath = path.join(scratchDir(), 'slices.geojson');
  writeFileSync(slicesGeoJsonPath, slicesGeoJson([{ rect: boundsRect([-35, 39, -34, 41]), note: MARKUP }]));

  server = await startServer({ tilesetPath, host: '127.0.0.1', port: 0, slicesGeoJsonPath });
  browser = await launchChromium();
  page = await browser.newPage({ viewport: { width: 700, height: 520 } });
  page.setDefaultTimeout(120_000);
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.context().on('request', (request) => requests.push(request.url()));
  await page.goto(`${server.url}#14/39.9965/-35`);
  await mapDrawn(page);
});
afterAll(async () => {
  await browser?.close();
  await server?.close();
});

const rendered = (layer, field) =>
  page.evaluate(
    ([id, key]) => globalThis.sgpmMap.queryRenderedFeatures({ layers: [id] }).map(({ properties }) => properties[key]),
    [layer, field],
  );

test.each(['sgpm-bright', 'sgpm-basic'])('%s draws roads, water and labels', async (name) => {
  await page.selectOption('#style', name);
  await page.waitForFunction((wanted) => globalThis.sgpmMap.getStyle()?.name === wanted, name);
  await mapDrawn(page);
  expect(await rendered('ground-road', 'class')).toEqual(expect.arrayContaining(['primary', 'minor']));
  expect(await rendered('water', 'class')).toEqual(expect.arrayContaining(['ocean', 'river']));
  expect(await rendered('place-town', 'name')).toEqual(['Port Sample']);
  expect(await rendered('main-street-name', 'name')).toContain('Meridian Road');
  expect(await page.evaluate(() => globalThis.sgpmMap.listImages())).toEqual(
    expect.arrayContaining(['shield', 'oneway', 'cafe']),
  );
});

test('slice edges can be shown, and a click lists what is there as text', async () => {
  expect(await rendered('slices', 'note')).toEqual([]);
  await page.check('#slices');
  await mapDrawn(page);
  const { x, y } = await page.evaluate(() => {
    const map = globalThis.sgpmMap;
    const [edge] = map.queryRenderedFeatures({ layers: ['slices'] });
    const lons = edge.geometry.coordinates.flat(Infinity).filter((value) => value < 0);
    return map.project([Math.min(...lons), 39.99]);
  });
  await page.mouse.click(x, y);
  const text = await page.textContent('.inspector');
  expect(text).toContain('ocean');
  expect(text).toContain(MARKUP);
});

test('metadata stays text', async () => {
  expect([await page.title(), await page.textContent('#name')]).toEqual([MARKUP, MARKUP]);
  expect(await page.innerHTML('#credit')).toBe('Ours <a href="https://example.com/" rel="noreferrer">Theirs</a>');
  expect(await page.locator('img').count()).toBe(0);
});

test('right-to-left shaping loads, and all along nothing failed or left loopback', async () => {
  const status = await page.evaluate(async () => {
    const { sgpmMap: map, maplibregl } = globalThis;
    const data = { type: 'Point', coordinates: map.getCenter().toArray() };
    const layout = { 'text-field': 'ميناء', 'text-font': ['Noto Sans Regular'] };
    map.addLayer({ id: 'arabic', type: 'symbol', source: { type: 'geojson', data }, layout });
    while (!/loaded|error/.test(maplibregl.getRTLTextPluginStatus())) await new Promise((go) => setTimeout(go, 50));
    return maplibregl.getRTLTextPluginStatus();
  });
  await mapDrawn(page);
  expect(status).toBe('loaded');
  expect(problems).toEqual([]);
  expect(requests).toContain(`${server.url}fonts/Noto%20Sans%20Regular/0-255.pbf`);
  expect(requests.filter((url) => !url.replace(/^blob:/, '').startsWith(server.url))).toEqual([]);
});
