/** Renderers place labels in the order of the features, and leave out those that no longer fit. */
import type { StepOf } from '../config/finishing-steps.js';
import { decodeValue } from '../formats/mvt/decode.js';
import { decodeGeometry, encodeGeometry } from '../formats/mvt/geometry.js';
import { type Feature, type Layer, POINT, TILE_PIXELS } from '../formats/mvt/tile.js';
import { numberReader, valueOf, withNumbers } from './attributes.js';

/** Sorts by numeric fields, those with a minus before them downwards. A feature without the field comes last. */
export function sortFeatures(layer: Layer, { by }: StepOf<'sort'>): Layer {
  if (layer.features.length < 2) return layer;
  const criteria = by.map((field) => ({
    read: numberReader(layer, field.replace(/^-/, '')),
    sign: field[0] === '-' ? -1 : 1,
  }));
  const entries = singlePoints(layer).map((feature) => {
    const { geometry } = feature;
    const order = criteria.map(({ read, sign }) => {
      const number = read(feature);
      return Number.isNaN(number) ? Number.MAX_VALUE : sign * number;
    });
    return { feature, order, geometry };
  });
  // Ties go by place and then by attributes, so that the order in which the features came does not matter.
  const describe = ({ tags }: Feature): string =>
    tags
      .flatMap((index, at) => (at % 2 ? `${layer.keys[tags[at - 1]]}=${decodeValue(layer.values[index])}` : []))
      .sort()
      .join();
  entries.sort((a, b) => {
    for (let at = 0; at < criteria.length; at++) if (a.order[at] !== b.order[at]) return a.order[at] - b.order[at];
    for (let at = 0; at < a.geometry.length; at++)
      if (a.geometry[at] !== b.geometry[at]) return a.geometry[at] - (b.geometry[at] ?? -1);
    return describe(a.feature) < describe(b.feature) ? -1 : 1;
  });
  return { ...layer, features: entries.map(({ feature }) => feature) };
}

/** Keeps the first points of each cell of a grid. */
export function thinPoints(layer: Layer, { cell, limit, per }: StepOf<'thin'>): Layer {
  const key = per === undefined ? -1 : layer.keys.indexOf(per);
  const counted = countInCells(layer, cell, ({ tags }) => valueOf(tags, key) ?? -1);
  return { ...layer, features: counted.filter(([, count = 0]) => count <= limit).map(([feature]) => feature) };
}

/** Numbers the points of each cell of a grid in their order. One whose rank is `above` or better keeps it. */
export function rankPoints(layer: Layer, { cell, above, limit = Infinity }: StepOf<'rank'>): Layer {
  if (layer.features.length === 0) return layer;
  const rankOf = numberReader(layer, 'rank');
  const counted = countInCells(layer, cell, (point) => (above && rankOf(point) <= above ? undefined : 0));
  const kept = counted.filter(([, count = 0]) => count <= limit);
  return withNumbers(
    layer,
    'rank',
    kept.map(([feature, count]) => [feature, count && count + (above ?? 0)]),
  );
}

/** Sets a field to 1 on the first of the tile's points that share a value. */
export function markFirst(layer: Layer, { per, field }: StepOf<'mark_first'>): Layer {
  const key = layer.keys.indexOf(per);
  if (key < 0) return layer;
  const counted = countInCells(layer, TILE_PIXELS, ({ tags }) => valueOf(tags, key));
  return withNumbers(
    layer,
    field,
    counted.map(([feature, count]) => [feature, count === 1 ? 1 : undefined]),
  );
}

/**
 * Gives each point its place, from 1, among those of its group in its cell. Other shapes, and points of no group, get
 * none. A point in the buffer is left to the tile that holds it.
 */
function countInCells(
  layer: Layer,
  cell: number,
  groupOf: (point: Feature) => number | undefined,
): [Feature, number?][] {
  const side = TILE_PIXELS / cell;
  const counts = new Map<number, number>();
  return singlePoints(layer).flatMap((feature): [Feature, number?][] => {
    if (feature.type !== POINT) return [[feature]];
    const [point] = decodeGeometry(feature.geometry);
    // A point on the tile's edge can be rounded to just outside it.
    if (point.some((position) => position < -1 || position > layer.extent + 1)) return [];
    const group = groupOf(feature);
    if (group === undefined) return [[feature]];
    const [column, row] = point.map((position) =>
      Math.max(0, Math.min(side - 1, Math.floor((position / layer.extent) * side))),
    );
    const slot = (group * side + row) * side + column;
    return [[feature, counts.set(slot, (counts.get(slot) ?? 0) + 1).get(slot)]];
  });
}

/** The command for one point. */
const MOVE_ONCE = 9;

/** tilemaker can combine points with equal attributes into one feature. */
function singlePoints({ features }: Layer): Feature[] {
  return features.flatMap((feature) =>
    feature.type !== POINT || feature.geometry[0] === MOVE_ONCE
      ? feature
      : decodeGeometry(feature.geometry).map((point) => ({ ...feature, geometry: encodeGeometry(POINT, [point]) })),
  );
}
