/** Bounds the memory of finishing a composed tile, which unlike a slice's own tiles can hold a whole continent. */
import { decodeGeometry, encodeGeometry } from '../../formats/mvt/geometry.js';
import { type Feature, type Layer, POINT, POLYGON } from '../../formats/mvt/tile.js';
import { groupRings, type Path } from '../../geo/path.js';
import { limitHeap } from '../../threads/garbage.js';
import { AttributeTable } from './attribute-table.js';

/**
 * Geometry takes up to 70 times its encoded size while it is finished. The limit fits the least `--ram`, and is the
 * same for any other, so that the map does not depend on the memory.
 */
const PORTION_BYTES = 2 * 2 ** 20;
export const FINISHING_BYTES = 70 * PORTION_BYTES;
const COLUMNS = 256;

/** Divides items into runs that come to no more than a portion, or to one item. */
export function inPortions<T>(items: readonly T[], sizeBytes: (item: T) => number): T[][] {
  const portions: T[][] = [];
  let filledBytes = Infinity;
  for (const item of items) {
    if (filledBytes + sizeBytes(item) > PORTION_BYTES) [portions[portions.length], filledBytes] = [[], 0];
    portions.at(-1)!.push(item);
    filledBytes += sizeBytes(item);
  }
  return portions;
}

/**
 * Finishes a layer whole, or if it is too large for that, in strips from west to east. A line or a polygon goes with
 * the strip in which it starts, and is not united with those of another. The points all go with the last strip, so that
 * labels are thinned as ever.
 */
export function finishInPortions(layer: Layer, finish: (layers: Layer[]) => Layer[]): Layer[] {
  const shapes = layer.features.filter(({ type }) => type !== POINT);
  if (shapes.reduce((sum, { geometry }) => sum + geometry.length, 0) <= PORTION_BYTES) return finish([layer]);

  const columnOf = ([[x]]: Path[]): number =>
    Math.max(0, Math.min(COLUMNS - 1, Math.floor((x * COLUMNS) / layer.extent)));
  const weights = new Float64Array(COLUMNS);
  for (const feature of shapes) {
    const pieces = piecesOf(feature);
    const lengths = pieces.map((paths) => paths.reduce((sum, path) => sum + path.length, 0));
    const bytesPerLength = feature.geometry.length / lengths.reduce((sum, length) => sum + length, 0);
    pieces.forEach((paths, at) => (weights[columnOf(paths)] += lengths[at] * bytesPerLength));
  }

  let isChanged = false;
  const [table, features] = [new AttributeTable(), [] as Feature[]];
  for (const strip of inPortions([...weights.keys()], (column) => weights[column])) {
    const [first, last] = [strip[0], strip.at(-1)!];
    const own = layer.features.flatMap((feature) => {
      if (feature.type === POINT) return last === COLUMNS - 1 ? feature : [];
      const pieces = piecesOf(feature);
      const kept = pieces.filter((paths) => columnOf(paths) >= first && columnOf(paths) <= last);
      if (kept.length === 0) return [];
      return kept.length === pieces.length
        ? feature
        : { ...feature, geometry: encodeGeometry(feature.type, kept.flat()) };
    });
    limitHeap();
    const portion = { ...layer, features: own };
    const finished = finish([portion]);
    isChanged ||= finished[0] !== portion;
    for (const each of finished) {
      const attributesOf = table.adopt(each);
      for (const feature of each.features) features.push({ ...feature, tags: attributesOf(feature).tags });
    }
  }
  return [isChanged ? { ...layer, keys: table.keys, values: table.values, features } : layer];
}

/** Returns each line, or each polygon with its holes. */
function piecesOf({ type, geometry }: Feature): Path[][] {
  const paths = decodeGeometry(geometry);
  return type === POLYGON ? groupRings(paths) : paths.map((path) => [path]);
}
