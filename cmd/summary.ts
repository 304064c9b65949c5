import type { Config } from '../src/config/config.js';
import type { UpdateReport } from '../src/pipeline/commands/update.js';
import type { BuildResult } from '../src/pipeline/merge.js';
import { shellWord } from '../src/ui/shell-word.js';
import { formatBytes, formatCount, formatDuration } from '../src/ui/units.js';
import type { CommandOptions } from './subcommand.js';

/** Prints the end of a build or an update. */
export function summarize(
  config: Config,
  result: BuildResult,
  { reporter }: CommandOptions,
  report?: UpdateReport,
): void {
  const { path, format, tileCount, sizeBytes, upToDate, missingSlices, dataDates } = result;
  const seconds = Math.round(performance.now()) / 1000;
  const ending = upToDate ? 'Nothing to do: the map is up to date.' : `Done in ${formatDuration(seconds)}.`;
  const lines = [
    missingSlices > 0 ? `Merged, but ${missingSlices} slice(s) are MISSING from the map.` : ending,
    ...(report?.changedTilesPath ? [describeReport(report)] : []),
    ...describeDates(dataDates),
    `The map: ${path} (${formatCount(tileCount)} tiles, ${formatBytes(sizeBytes)})`,
    `To look at it: sgpm serve -w ${shellWord(config.workingDir)} ${shellWord(path)}`,
    `To put it online: sgpm site ${shellWord(path)} --output site`,
  ];
  reporter.result(lines, {
    path,
    format,
    tileCount,
    sizeBytes,
    upToDate,
    missingSlices,
    dataDates,
    ...report,
    seconds,
  });
}

function describeReport({ appliedObjects, changedTiles, changedTilesPath }: UpdateReport): string {
  return `${formatCount(appliedObjects)} object(s) were applied, and ${formatCount(changedTiles)} tile(s) changed: ${changedTilesPath}`;
}

export function describeDates(dataDates: BuildResult['dataDates'] = {}): string[] {
  return Object.entries(dataDates).map(([zooms, date]) => `Zooms ${zooms} show the data of ${date}.`);
}
