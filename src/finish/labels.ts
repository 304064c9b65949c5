/** Renderers place labels in the order of the features, and leave out those that no longer fit. */
import type { StepOf } from '../config/finishing-steps.js';
import { decodeValue } from '../formats/mvt/decode.js';
import { decodeGeometry, encodeGeometry } from '../formats/mvt/geometry.js';
import { type Feature, type Layer, POINT, TILE_PIXELS } from '../formats/mvt/tile.js';

/** Sorts by numeric fields, those with a minus before them downwards. A feature without the field comes last. */
export function sortFeatures(layer: Layer, { by }: StepOf<'sort'>): Layer {
  if (layer.features.length < 2) return layer;
  const criteria = by.map((field) => ({
    key: layer.keys.indexOf(field.replace(/^-/, '')),
    sign: field[0] === '-' ? -1 : 1,
  }));
  const numbers: number[] = new Array(layer.values.length);
  const entries = singlePoints(layer).map((feature) => {
    const { tags, geometry } = feature;
    const order = criteria.map(({ key, sign }) => {
      const value = valueOf(tags, key);
      const number = value === undefined ? NaN : (numbers[value] ??= Number(decodeValue(layer.values[value])));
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

/** Keeps the first points of each cell of a grid. A point in the buffer is left to the tile that holds it. */
export function thinPoints(layer: Layer, { cell, limit, per }: StepOf<'thin'>): Layer {
  const side = TILE_PIXELS / cell;
  const counts = new Map<number, number>();
  const key = per === undefined ? -1 : layer.keys.indexOf(per);
  const features = singlePoints(layer).filter(({ type, tags, geometry }) => {
    if (type !== POINT) return true;
    const [point] = decodeGeometry(geometry);
    // A point on the tile's edge can be rounded to just outside it.
    if (point.some((position) => position < -1 || position > layer.extent + 1)) return false;
    const [column, row] = point.map((position) =>
      Math.max(0, Math.min(side - 1, Math.floor((position / layer.extent) * side))),
    );
    const slot = ((valueOf(tags, key) ?? -1) * side + row) * side + column;
    return counts.set(slot, (counts.get(slot) ?? 0) + 1).get(slot)! <= limit;
  });
  return { ...layer, features };
}

function valueOf(tags: Feature['tags'], key: number): number | undefined {
  for (let at = 0; at < tags.length; at += 2) if (tags[at] === key) return tags[at + 1];
  return undefined;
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
