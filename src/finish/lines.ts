import type { StepOf } from '../config/finishing-steps.js';
import { decodeGeometry, encodeGeometry, isOnePath } from '../formats/mvt/geometry.js';
import { type Layer, LINE, TILE_PIXELS } from '../formats/mvt/tile.js';
import { joinLines } from '../geo/join-lines.js';
import { type Path, pathLength } from '../geo/path.js';
import { simplifyLine } from '../geo/simplify.js';
import { changeKinds, liesInTile } from './kinds.js';

/** Makes one feature of the lines of each kind, and joins them end to end. */
export function joinLayerLines(layer: Layer, { directed = [], min_length = 0, simplify = 0 }: StepOf<'join'>): Layer {
  const pixel = layer.extent / TILE_PIXELS;
  const isKept = (line: Path): boolean => {
    const length = pathLength(line);
    return length > 0 && (length >= min_length * pixel || !liesInTile(line, layer.extent));
  };
  return changeKinds(layer, LINE, (alike) => {
    if (alike.length === 1 && simplify + min_length === 0 && isOnePath(alike[0].geometry)) return alike;
    const isDirected =
      directed === true || alike[0].tags.some((key, at) => at % 2 === 0 && directed.includes(layer.keys[key]));
    const given: Path[] = [];
    for (const { geometry } of alike)
      for (const line of decodeGeometry(geometry)) if (line.length >= 4) given.push(line);
    const lines = joinLines(given, isDirected)
      .map((line) => simplifyLine(line, simplify * pixel))
      .filter(isKept);
    return lines.length > 0
      ? [{ id: alike[0].id, type: LINE, tags: alike[0].tags, geometry: encodeGeometry(LINE, lines) }]
      : [];
  });
}
