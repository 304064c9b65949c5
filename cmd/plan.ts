import { checkInputFile } from '../src/config/path-checks.js';
import { rectBounds } from '../src/geo/grid.js';
import { sliceName } from '../src/geo/slice-name.js';
import type { Forecast } from '../src/pipeline/commands/plan.js';
import { formatBytes, formatCount, formatDuration, tableRow as row } from '../src/ui/units.js';
import {
  checkDrawingPaths,
  type CommandOptions,
  MAP_FLAGS,
  OUTPUT_FLAGS,
  refuseSkippedStages,
  type Subcommand,
  TOOL_FLAGS,
} from './subcommand.js';

export const plan: Subcommand = {
  name: 'plan',
  summary: 'show the slices, the disk and the time that a build would take',
  files: '[INPUTS...]',
  takesInputs: true,
  flags: ['region', ...MAP_FLAGS, ...OUTPUT_FLAGS, ...TOOL_FLAGS],
  read(call) {
    refuseSkippedStages(call, 'sgpm plan');
    checkDrawingPaths(call);
    checkInputFile(call.config);
    return { config: call.config };
  },
  async run({ config }, options) {
    const { forecast } = await import('../src/pipeline/commands/plan.js');
    print(await forecast(config, options), options);
  },
};

const LISTED_SLICES = 20;

function print(result: Forecast, options: CommandOptions): void {
  const { disk, atOnce, laneMemoryMb, geoJsonPath, estimated, downloadBytes, missingSources, sliceCount } = result;
  const slices = result.slices.map(({ rect, ...rest }) => ({
    name: sliceName(rect),
    bounds: rectBounds(rect),
    ...rest,
  }));
  const largest = slices.toSorted((a, b) => b.memoryMb - a.memoryMb).slice(0, LISTED_SLICES);
  const table = [
    row('Slice', 'Nodes', 'Tiles', 'Memory', 'Core time'),
    ...largest.map(({ name, nodes, tiles, memoryMb, seconds, rendered }) =>
      row(name, formatCount(nodes), formatCount(tiles), `${memoryMb} MB`, rendered ? 'done' : formatDuration(seconds)),
    ),
    ...(slices.length > largest.length ? [`... and ${slices.length - largest.length} smaller ones`] : []),
    `The slices as GeoJSON: ${geoJsonPath}`,
  ];
  const guess = `The input is not here yet (${formatBytes(downloadBytes)} to download), so this is estimated from its size.`;
  const renderedCount = slices.filter(({ rendered }) => rendered).length;
  const needs = disk.needs.map(
    ({ folder, neededBytes, freeBytes }) =>
      `${formatBytes(neededBytes)} more in ${folder}, which has ${formatBytes(freeBytes)} free`,
  );
  const prediction = [
    `Predicted disk: ${needs.join('; ')}. The map takes ${formatBytes(disk.outputBytes)} of that`,
    ...(disk.lowDisk ? ['That is with each file deleted once it is used, as --low-disk does.'] : []),
    `Predicted time: ${formatDuration(result.seconds)} on this machine, without downloads`,
  ];
  const lines = [
    ...(estimated ? [guess] : table),
    ...(missingSources.length > 0 ? [`Not here yet, and not counted: ${missingSources.join(', ')}`] : []),
    `Slices: ${estimated ? 'about ' : ''}${sliceCount}, ${atOnce} at a time, in ${laneMemoryMb} MB each`,
    ...(renderedCount > 0 ? [`Rendered already: ${renderedCount}`] : []),
    ...(result.upToDate ? ['Nothing to do: the map is up to date.'] : prediction),
  ];
  options.reporter.result(lines, { ...result, slices });
}
