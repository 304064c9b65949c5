/** The runs that the cases compare: sgpm, and one plain tilemaker. */
import { mkdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../dist/src/package-root.js';
import { compareTilesets } from '../test/support/compare/tilesets.js';
import { writeUnfinishedProfile } from '../test/support/unfinished-profile.js';
import { diskBytes, measure } from './measure.js';

export const OWN_PROFILE = ['config.json', 'process.lua'].map((name) =>
  path.join(PACKAGE_ROOT, 'tilemaker-config', name),
);

export function plainProfile(dir) {
  const { configPath, scriptPath } = writeUnfinishedProfile(dir);
  return [configPath, scriptPath];
}

export function emptyFolder(...parts) {
  const folder = path.join(...parts);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** `root` is a checkout that has been built. */
export async function runSgpm(workingDir, args, root = PACKAGE_ROOT) {
  const command = [
    path.join(root, 'dist/cmd/sgpm.js'),
    ...args,
    '-w',
    workingDir,
    '--runtime',
    'native',
    '-sd',
    '--json',
  ];
  const { stdout, ...figures } = await measure(process.execPath, command, { watch: workingDir });
  const events = stdout.split('\n').map((line) => JSON.parse(line));
  for (const { event, stage, seconds, total, message } of events) {
    if (event === 'finish') figures[`${stage}Seconds`] = (figures[`${stage}Seconds`] ?? 0) + seconds;
    if (event === 'finish' && stage === 'render') figures.slices = total;
    if (message) console.log(`sgpm: ${message}`);
  }
  const result = events.at(-1);
  if (result.sliceCount) return { plannedSeconds: result.seconds, plannedDiskMb: result.disk.peakBytes / 2 ** 20 };
  return { ...figures, outputMb: result.sizeBytes / 2 ** 20, tiles: result.tileCount, output: result.path };
}

/** With all the memory and cores that it wants. It finds shapefiles under `cwd`, and passes over absent ones. */
export async function runTilemaker(cwd, input, { profile = OWN_PROFILE, flags = [] } = {}) {
  const folder = emptyFolder(cwd, 'single');
  const output = path.join(folder, 'single.mbtiles');
  const args = ['--input', input, '--output', output, '--config', profile[0], '--process', profile[1], ...flags];
  const figures = await measure('tilemaker', args, { cwd, watch: folder, keepOutput: false });
  return { ...figures, outputMb: diskBytes(output) / 2 ** 20, output };
}

/** Returns the number of tiles in which the candidate draws less. tilemaker by itself misses some, so more is no fault. */
export async function reportDifferences(reference, candidate, samplePerZoom) {
  const { examples, ...counts } = await compareTilesets(reference, candidate, { samplePerZoom });
  console.log(
    `The maps compared: ${Object.entries(counts)
      .map(([verdict, count]) => `${count} ${verdict}`)
      .join(', ')}`,
  );
  for (const example of examples) console.log(`  ${example}`);
  return counts.lost;
}
