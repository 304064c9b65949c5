import { forecast } from '../src/build/forecast.js';
import type { Config } from '../src/config/config.js';
import { rectBounds } from '../src/geo/grid.js';
import { sliceName } from '../src/geo/slice-name.js';
import { formatBytes, formatCount, formatDuration } from '../src/ui/units.js';
import type { CommandOptions } from './sgpm.js';

const LISTED_SLICES = 20;

export async function plan(config: Config, options: CommandOptions): Promise<void> {
  const result = await forecast(config, options);
  const { disk, atOnce, laneMemoryMb, geoJsonPath } = result;
  const slices = result.slices.map(({ rect, ...rest }) => ({
    name: sliceName(rect),
    bounds: rectBounds(rect),
    ...rest,
  }));
  const largest = slices.toSorted((a, b) => b.memoryMb - a.memoryMb).slice(0, LISTED_SLICES);
  const row = (name: string, ...cells: string[]): string =>
    name.padEnd(29) + cells.map((cell) => cell.padStart(13)).join('');
  const lines = [
    row('Slice', 'Nodes', 'Tiles', 'Memory', 'Core time'),
    ...largest.map(({ name, nodes, tiles, memoryMb, seconds }) =>
      row(name, formatCount(nodes), formatCount(tiles), `${memoryMb} MB`, formatDuration(seconds)),
    ),
    ...(slices.length > largest.length ? [`... and ${slices.length - largest.length} smaller ones`] : []),
    `Slices: ${slices.length}, ${atOnce} at a time, in ${laneMemoryMb} MB each`,
    `Predicted disk: ${formatBytes(disk.peakBytes)} beside the input, with a map of ${formatBytes(disk.outputBytes)}. ${formatBytes(disk.freeBytes)} is free`,
    `Predicted time: ${formatDuration(result.seconds)} on fast cores`,
    `The slices as GeoJSON: ${geoJsonPath}`,
  ];
  options.reporter.result(lines, { ...result, slices });
}
