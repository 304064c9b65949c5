import { existsSync } from 'node:fs';
import { sliceRecipe } from '../src/build/output.js';
import { findOutput, peekJournal } from '../src/build/status.js';
import type { Config } from '../src/config/config.js';
import { SgpmError } from '../src/errors.js';
import { Folders } from '../src/state/folders.js';
import { formatBytes, formatCount } from '../src/ui/units.js';
import { verifyTileset } from '../src/verify/verify.js';
import type { CommandOptions } from './sgpm.js';

export async function verify(
  config: Config,
  file: string | undefined,
  { reporter, signal }: CommandOptions,
): Promise<void> {
  const path = findOutput(config, file);
  const folders = new Folders(config.workingDir);
  const made = peekJournal(folders, (journal) => {
    const record = journal.fact('outputs')?.find((output) => output.path === path);
    if (!record || !journal.fact('scene')) return { record };
    // Slices that were rendered since then say nothing about this map.
    const recipe = sliceRecipe({ journal, folders }, journal.slices());
    return {
      record,
      parts: recipe.key === record.key ? recipe.parts.filter((part) => existsSync(part.path)) : undefined,
    };
  });
  const report = await verifyTileset(path, {
    parts: made?.parts,
    expectedTileCount: made?.record?.tileCount,
    reporter,
    signal,
  });
  const missing = made?.record?.missingSlices
    ? [`It was merged while ${made.record.missingSlices} slice(s) were not rendered.`]
    : [];
  const problems = [...missing, ...report.problems];
  const lines = [
    `${path}: ${formatCount(report.tileCount)} tiles`,
    made?.parts?.length
      ? `Compared with ${made.parts.length} slice tileset(s).`
      : 'No slice tilesets of it are at hand to compare with.',
    'The largest tiles:',
    ...report.largestTiles.map(({ z, x, y, sizeBytes }) => `  ${z}/${x}/${y}: ${formatBytes(sizeBytes)}`),
    ...(problems.length === 0 ? ['No problems found.'] : problems.map((problem) => `Problem: ${problem}`)),
  ];
  reporter.result(lines, { path, ...report, problems });
  if (problems.length > 0)
    throw new SgpmError(
      'verify',
      `${path} has ${problems.length} problem(s). Delete it and build again: finished slices are kept.`,
    );
}
