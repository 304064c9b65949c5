import type { Config } from '../src/config/config.js';
import { SgpmError } from '../src/errors.js';
import { formatBytes, formatCount, tableRow as row } from '../src/ui/units.js';
import { type CommandOptions, OUTPUT_FLAGS, type Subcommand } from './subcommand.js';

export const verify: Subcommand<{ readonly config: Config; readonly file?: string }> = {
  name: 'verify',
  summary: 'check a map',
  files: '[FILE]',
  flags: [...OUTPUT_FLAGS, 'threads'],
  read: ({ config, files }) => ({ config, file: files.at(0) }),
  run: ({ config, file }, options) => check(config, file, options),
};

async function check(config: Config, file: string | undefined, { reporter, signal }: CommandOptions): Promise<void> {
  const { findOutput, originOf } = await import('../src/pipeline/commands/status.js');
  const { verifyTileset } = await import('../src/verify/verify.js');
  const path = findOutput(config, file);
  const made = originOf(config.workingDir, path);
  const report = await verifyTileset(path, {
    ...made,
    expectedTileCount: made?.record?.isBeingPatched ? undefined : made?.record?.tileCount,
    threads: config.threads,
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
    row('Zoom', 'Tiles', 'Size', 'Largest'),
    ...Object.entries(report.sizesPerZoom).map(([zoom, { totalBytes, largestBytes }]) =>
      row(zoom, formatCount(report.tilesPerZoom[Number(zoom)]), formatBytes(totalBytes), formatBytes(largestBytes)),
    ),
    row('Layer', '', 'Size'),
    ...Object.entries(report.bytesPerLayer)
      .sort(([, a], [, b]) => b - a)
      .map(([name, bytes]) => row(name, '', formatBytes(bytes))),
    'The largest tiles:',
    ...report.largestTiles.map(({ z, x, y, sizeBytes }) => `  ${z}/${x}/${y}: ${formatBytes(sizeBytes)}`),
    ...(problems.length === 0 ? ['No problems found.'] : problems.map((problem) => `Problem: ${problem}`)),
  ];
  reporter.result(lines, { path, ...report, problems });
  // A build draws anew what an earlier sgpm drew, and keeps the rest. It cannot mend a map from elsewhere.
  const advice = made?.record ? ' Delete it and build again: sound slices are kept.' : '';
  if (problems.length > 0) throw new SgpmError('verify', `${path} has ${problems.length} problem(s).${advice}`);
}
