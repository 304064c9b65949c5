import type { TilesetMetadata } from '../formats/tileset/metadata.js';

/** What is wrong with the metadata of a tileset that has tiles at `zooms` and features in `layerNames`. */
export function metadataProblems(
  metadata: TilesetMetadata,
  zooms: readonly number[],
  layerNames: ReadonlySet<string>,
): string[] {
  const { format, bounds, center, minzoom, maxzoom } = metadata;
  const required = ['name', 'format', 'bounds', 'minzoom', 'maxzoom'] as const;
  const problems = required
    .filter((key) => metadata[key] === undefined)
    .map((key) => `The metadata has no valid ${key}.`);
  if (format !== undefined && format !== 'pbf') problems.push(`The metadata gives the format ${format}, not pbf.`);
  if (bounds) {
    const [west, south, east, north] = bounds;
    if (!(-180 <= west && west <= east && east <= 180 && -90 <= south && south <= north && north <= 90)) {
      problems.push(`The bounds ${bounds.join()} are not west, south, east and north.`);
    } else if (center && (center[0] < west || center[0] > east || center[1] < south || center[1] > north)) {
      problems.push(`The center ${center.join()} is outside the bounds.`);
    }
  }
  const unlisted = zooms.filter((zoom) => zoom < (minzoom ?? 0) || zoom > (maxzoom ?? Infinity));
  if (unlisted.length > 0) {
    problems.push(`The metadata gives zooms ${minzoom} to ${maxzoom}, but there are tiles at ${unlisted.join(', ')}.`);
  }
  if (zooms.length > 0 && maxzoom !== undefined && maxzoom > Math.max(...zooms)) {
    problems.push(`The metadata gives a top zoom of ${maxzoom}, but there is no tile past ${Math.max(...zooms)}.`);
  }
  const missing = [...layerNames].filter((name) => !metadata.vector_layers.some(({ id }) => id === name));
  if (missing.length > 0) problems.push(`The metadata's vector_layers lacks ${missing.slice(0, 20).join(', ')}.`);
  return problems;
}
