import { rmSync } from 'node:fs';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { Folders } from '../../src/workdir/folders.js';
import { peekJournal } from '../../src/workdir/journal.js';
import { OsmBuilder, oval } from '../support/osm-builder.js';
import { featuresOf, matching } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';
import {
  buildOwn,
  expectSameMap,
  harmlessInput,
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

const config = tilemakerConfig({ minzoom: 11 });

test('a large relation is whole in its slices only for a profile that draws it', async () => {
  const osm = new OsmBuilder();
  osm.relation({ type: 'multipolygon', kind: 'zone', name: 'Zone' }, osm.ring(oval(SMALL_AREA, 2000), 100));
  const [input, workingDir] = [harmlessInput(osm.data, SMALL_AREA), scratchDir()];
  const drawing = (condition) => writeProfile(SCRIPT.replace('kind == "area" then', `${condition} then`), config);
  const [ignores, measures] = [drawing('false'), drawing('kind == "zone" and way:Area() > 1e6')];
  const build = (profile, ...flags) =>
    run([input, '-w', workingDir, ...profile.flags, ...OFFLINE, '--max-slice-nodes', 600, ...flags]);
  const copies = () =>
    peekJournal(
      new Folders(workingDir),
      (journal) => journal.slices().reduce((sum, { cut }) => sum + cut.nodes, 0) / 2000,
    );

  await expectSameMap(await singleRun(input, ignores), (await build(ignores)).result.path);
  expect(copies()).toBeLessThan(1.5);
  // The stand-in is tiny, so this script does not draw it. But it asks for its area.
  const { said, result } = await build(measures, '--skip-slicing');
  expect([said, copies() >= 4]).toEqual([expect.stringContaining('so they are cut again'), true]);
  await expectSameMap(await singleRun(input, measures), result.path);

  await build(ignores);
  rmSync(input);
  expect(await build(measures, '--skip-slicing')).toMatchObject({
    exitCode: 102,
    said: expect.stringContaining('their input is gone'),
  });
});

test('a giant lake counts in the plan, is refused at once where it cannot fit, and can be skipped', async () => {
  const osm = new OsmBuilder().pubs(SMALL_AREA);
  const ways = osm.ring(oval([-0.03, -0.03, 0.03, 0.03], 30_000), 20);
  // The survey counts a member each time that it is listed, which makes a giant of little data.
  osm.relation({ type: 'multipolygon', natural: 'water', name: 'Giant' }, Array(50).fill(ways).flat());
  const flags = [pbfOf(osm.data, SMALL_AREA), '-w', scratchDir(), '-eo', '-el', ...OFFLINE, '--min-zoom', 13];

  const { exitCode, said, stages } = await run([...flags, '--ram', 512]);
  expect([exitCode, stages]).toEqual([107, ['census']]);
  const [, ramMb] = /relation 1 \("Giant", 1,501,000 nodes\) needs about --ram (\d+).* --skip-relation 1/.exec(said);
  const [slice] = (await succeed(['plan', ...flags, '--ram', ramMb])).result.slices;
  expect([slice.memoryMb > 400, slice.memoryMb < ramMb, slice.seconds > 4]).toEqual([true, true, true]);

  const { result } = await buildOwn(...flags, '--ram', 512, '--skip-relation', 1);
  const features = featuresOf(result.path);
  expect([matching(features, { $layer: 'water' }).length, matching(features, { $layer: 'poi' }).length]).toEqual([
    0, 36,
  ]);
  expect(
    new Database(result.path).prepare("SELECT value FROM metadata WHERE name = 'skipped_relations'").pluck().get(),
  ).toBe('1');
});
