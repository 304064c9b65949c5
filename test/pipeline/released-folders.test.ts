/**
 * `format-1.tar.gz` holds two working folders of sgpm 1.0.0, one finished and one killed while it rendered. Both are
 * from `sgpm -el --max-slice-nodes 12` with tilemaker 2.2, on a made-up "planet" with a park that some slices lost.
 * `stopped-builds.tar.gz` holds folders of the same build from the first and the second release: finished, and killed
 * while they sliced, rendered, merged with `--low-disk`, and wrote PMTiles with `--low-disk`.
 * Users have such folders, so these files stay as they are.
 */
import { existsSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { featuresOf, matching } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';
import { expectSameMap, OFFLINE, succeed } from '../support/sgpm.js';

function unpack(name) {
  const folder = scratchDir();
  const archive = /^(first|second)-/.test(name) ? 'stopped-builds.tar.gz' : 'format-1.tar.gz';
  execaSync('tar', ['-xzf', path.join(PACKAGE_ROOT, 'test/fixtures', archive), '-C', folder, name]);
  const workingDir = path.join(folder, name);
  return { workingDir, args: ['-w', workingDir, '-el', ...OFFLINE, '--max-slice-nodes', 12] };
}

let fresh;
function freshMap() {
  const { workingDir, args } = unpack('finished');
  rmSync(path.join(workingDir, 'sgpm-state'), { recursive: true });
  return (fresh ??= succeed([...args, '--max-slice-nodes', 0]).then(({ result }) => result.path));
}

const parkTiles = (map) => matching(featuresOf(map), { $zoom: 14, $layer: 'park', $type: 'polygon' }).length;

test.each(['finished', 'half-done'])('a %s folder keeps its downloads and slices, and renders again', async (name) => {
  const { workingDir, args } = unpack(name);
  const input = path.join(workingDir, 'pbf', 'planet-latest.osm.pbf');
  const before = readFileSync(input);
  expect((await succeed(['status', '-w', workingDir])).result.slices).toMatchObject({ planned: 5, cut: 5 });

  const { stages, rendered, said, result } = await succeed(args);
  expect([stages, rendered]).toEqual([['census', 'render', 'merge'], 5]);
  expect(said).toContain("An earlier sgpm rendered this folder's tiles, so they may lack parks");
  expect(readFileSync(input).equals(before)).toBe(true);
  await expectSameMap(await freshMap(), result.path);
  expect((await succeed(args)).result.upToDate).toBe(true);
});

test('its map opens, and is replaced by one with the whole park', async () => {
  const { workingDir, args } = unpack('finished');
  const map = path.join(workingDir, 'out', 'planet.mbtiles');
  expect((await succeed(['status', '-w', workingDir])).result.output.path).toBe(map);
  const before = parkTiles(map);
  // Its map is known to be current only if the journal's keys hash as they did.
  const { said, stages } = await succeed(['-w', workingDir, '--merge-only']);
  expect([stages, said]).toEqual([[], expect.stringContaining('An earlier sgpm rendered')]);
  expect(parkTiles(map)).toBe(before);
  await succeed(args);
  expect(parkTiles(map)).toBeGreaterThan(before);
});

test.each([
  ['first-slicing', ['census', 'slice', 'render', 'merge']],
  ['second-slicing', ['slice', 'render', 'merge']],
  ['second-rendering', ['render', 'merge']],
])('%s is carried on to the map of a fresh build', async (name, expected) => {
  const { workingDir, args } = unpack(name);
  const { stages, result } = await succeed(args);
  expect([stages, existsSync(path.join(workingDir, 'sgpm-state', 'slicing'))]).toEqual([expected, false]);
  await expectSameMap(await freshMap(), result.path);
});

test.each([
  ['first', 'merging', 'mbtiles'],
  ['first', 'writing', 'pmtiles'],
  ['second', 'merging', 'mbtiles'],
  ['second', 'writing', 'pmtiles'],
])(
  'the merge that the %s release was %s is finished without the tilesets that it used up',
  async (release, doing, format) => {
    const { workingDir } = unpack(`${release}-${doing}`);
    const { said, result } = await succeed(['-w', workingDir, '--merge-only', '--format', format]);
    expect([said, result.missingSlices]).toEqual([expect.stringContaining('Carrying on with the unfinished merge'), 0]);
    await expectSameMap(path.join(unpack(`${release}-finished`).workingDir, 'out', 'planet.mbtiles'), result.path);
  },
);

test("the second release's map is known to be current", async () => {
  const { stages, result } = await succeed(['-w', unpack('second-finished').workingDir, '--merge-only']);
  expect([stages, result.upToDate]).toEqual([[], true]);
});
