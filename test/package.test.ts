import { chmodSync, copyFileSync, mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium, mapDrawn } from '../scripts/screenshot-browser.js';
import { PACKAGE_ROOT } from '../src/package-root.js';
import { writeSample } from '../src/sample/write-sample.js';
import { startListening } from './support/listening.js';
import { scratchDir } from './support/scratch.js';
import { installTileserver } from './support/tileserver.js';
import { expectSameMap, singleRun, smallBuild } from './support/sgpm.js';

const project = scratchDir();
const installed = path.join(project, 'node_modules', 'sgpm');

/** Unpacks the tarball as npm would, beside links to the dependencies that users get: none for development. */
beforeAll(async () => {
  const { stdout } = await execa('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', project], {
    cwd: PACKAGE_ROOT,
  });
  mkdirSync(installed, { recursive: true });
  await execa('tar', ['-xzf', path.join(project, stdout.split('\n').at(-1)), '--strip-components=1'], {
    cwd: installed,
  });
  for (const name of Object.keys(JSON.parse(readFileSync(path.join(installed, 'package.json'), 'utf8')).dependencies)) {
    mkdirSync(path.dirname(path.join(project, 'node_modules', name)), { recursive: true });
    symlinkSync(path.join(PACKAGE_ROOT, 'node_modules', name), path.join(project, 'node_modules', name));
  }
});

describe("the README's commands, with the packed sgpm", () => {
  const [home, www] = [scratchDir(), scratchDir()];
  const folder = path.join(www, 'maps', 'Port Sample, é');
  let browser;

  beforeAll(async () => {
    const bin = scratchDir();
    chmodSync(path.join(installed, 'dist/cmd/sgpm.js'), 0o755);
    symlinkSync(path.join(installed, 'dist/cmd/sgpm.js'), path.join(bin, 'sgpm'));
    // With every shapefile in place, a build has nothing to download. The sample has no rivers, and any shapes will do.
    renameSync(writeSample(path.join(home, 'data')).pbfPath, path.join(home, 'my.osm.pbf'));
    const named = (name, part) => path.join(home, 'data', 'landcover', name, name + part);
    mkdirSync(path.dirname(named('ne_50m_rivers_lake_centerlines', '')));
    for (const part of ['.shp', '.shx', '.dbf'])
      copyFileSync(named('ne_10m_glaciated_areas', part), named('ne_50m_rivers_lake_centerlines', part));

    const readme = readFileSync(path.join(installed, 'README.md'), 'utf8');
    for (const command of [/^sgpm my\.osm\.pbf.*/m, /^sgpm site.*/m].map((pattern) => pattern.exec(readme)[0]))
      await execa('sh', ['-c', command], { cwd: home, env: { PATH: `${bin}:${process.env.PATH}` } });
    mkdirSync(path.dirname(folder));
    renameSync(path.join(home, 'site'), folder);
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  test.each([
    ['BusyBox', (port) => ['busybox', 'httpd', '-f', '-p', `127.0.0.1:${port}`], 206],
    ['Python, which sends no ranges', (port) => ['python3', '-m', 'http.server', '-b', '127.0.0.1', port], 200],
  ])('give a site that works in a sub-folder behind %s', async (_, command, archiveStatus) => {
    const address = new URL(`${path.relative(www, folder)}/`, await startListening(command, { cwd: www })).href;
    const page = await browser.newPage({ viewport: { width: 500, height: 400 } });
    const [problems, answers] = [[], []];
    page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
    page.on('pageerror', (error) => problems.push(error.message));
    page.context().on('requestfailed', (request) => problems.push(request.url()));
    page.context().on('response', (response) => answers.push([response.url().replace(address, ''), response.status()]));
    await page.goto(address);
    await mapDrawn(page);

    const drawn = await page.evaluate(() =>
      globalThis.sgpmMap
        .queryRenderedFeatures()
        .map(({ sourceLayer, properties }) => `${sourceLayer} ${properties.name ?? properties.class}`),
    );
    expect(drawn).toEqual(expect.arrayContaining(['place Port Sample', 'water ocean', 'transportation primary']));
    expect(await page.locator('#credit a[href*="openstreetmap.org/copyright"]:visible').textContent()).toBe(
      '© OpenStreetMap contributors',
    );
    const [zoom, lat, lon] = new URL(page.url()).hash.slice(1).split('/').map(Number);
    expect([zoom > 10, Math.round(lat), Math.round(lon)]).toEqual([true, 40, -35]);
    expect([problems, await page.textContent('#problem')]).toEqual([[], '']);
    expect(answers.filter(([name, status]) => status >= 400 || name.startsWith('http'))).toEqual([]);
    expect(answers).toContainEqual(['map.pmtiles', archiveStatus]);
    expect(answers).toContainEqual(['fonts/Noto%20Sans%20Regular/0-255.pbf', 200]);
    await page.close();
  });

  test('give a map that tileserver-gl offers its style for', async () => {
    const main = await installTileserver();
    const args = ['--file', path.join(folder, 'map.pmtiles'), '--bind', '127.0.0.1'];
    const origin = await startListening((port) => ['node', main, ...args, '--port', port]);
    const get = async (address) => (await fetch(origin + address)).json();
    await expect.poll(async () => (await fetch(`${origin}/health`)).status, { timeout: 60_000 }).toBe(200);
    expect(await get('/styles.json')).toMatchObject([{ id: 'basic-preview' }]);
    expect((await get('/data/v3.json')).version).toMatch(/^\d+\.\d+\.\d+$/);
  });
});

test('the packed API builds a map, and rejects with exit codes', async () => {
  const { args, input, profile } = smallBuild();
  const script = `import * as sgpm from 'sgpm';
    const refusal = await sgpm.build(['--rma']).catch((error) => error instanceof sgpm.SgpmError && error.exitCode);
    console.log(JSON.stringify([Object.keys(sgpm), refusal, await sgpm.build(process.argv.slice(2))]));`;
  writeFileSync(path.join(project, 'use.mjs'), script);
  const [exported, refusal, map] = JSON.parse(
    (await execa('node', ['use.mjs', ...args.map(String)], { cwd: project })).stdout,
  );
  expect([exported, refusal]).toEqual([['SgpmError', 'build'], 104]);
  await expectSameMap(await singleRun(input, profile), map.path);
});
