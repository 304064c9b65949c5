import type { StepOf } from '../config/finishing-steps.js';
import { decodeGeometry, encodeGeometry } from '../formats/mvt/geometry.js';
import { type Layer, POLYGON, TILE_PIXELS } from '../formats/mvt/tile.js';
import { clusterBoxes } from '../geo/clusters.js';
import { generalizeRings } from '../geo/coverage.js';
import { groupRings, type Path, pathBox, pathLength, type Polygon, ringArea } from '../geo/path.js';
import { simplifyRing } from '../geo/simplify.js';
import { dissolveRings } from '../geo/union.js';
import { changeKinds, liesInTile } from './kinds.js';

/** A hole that is on average narrower than this many units is a crack, left by rounding or by simplifying. */
const CRACK_UNITS = 1.2;

/** Unites the polygons of each kind that overlap or touch, or with `cell` those that lie near each other. */
export function unitePolygons(layer: Layer, step: StepOf<'unite'>): Layer {
  const pixel = layer.extent / TILE_PIXELS;
  const [cell, tolerance] = [(step.cell ?? 0) * pixel, (step.simplify ?? 0) * pixel];
  const minArea = (step.min_area ?? 0) * pixel * pixel;
  const isKept = (ring: Path): boolean => {
    const area = ringArea(ring);
    const isSlight =
      Math.abs(area) < minArea || (area < 0 && minArea > 0 && -2 * area < CRACK_UNITS * pathLength(ring));
    return !isSlight || !liesInTile(ring, layer.extent);
  };
  const simplified = (rings: readonly Path[]): Polygon[] => {
    const kept: Path[] = [];
    for (const ring of rings) if (isKept(ring)) kept.push(simplifyRing(ring, tolerance));
    return dissolveRings(kept);
  };

  function unite(rings: readonly Path[], isLone: boolean): Polygon[] {
    if (isLone) return simplified(rings);
    if (cell > 0) return simplified(generalizeRings(rings, cell));
    return tolerance > 0 || minArea > 0 ? simplified(dissolveRings(rings).flat()) : dissolveRings(rings);
  }

  return changeKinds(layer, POLYGON, (alike) => {
    const polygons: Polygon[] = [];
    for (const { geometry } of alike)
      for (const polygon of groupRings(decodeGeometry(geometry))) polygons.push(polygon);
    // Lone polygons keep within their boxes, which are apart, so they can share a feature.
    const drawn: Path[][] = [[]];
    for (const cluster of clusterBoxes(
      polygons.map((polygon) => pathBox(polygon[0])),
      cell / 2,
    )) {
      const isLone = cluster.length === 1;
      const rings = isLone ? polygons[cluster[0]] : [];
      if (!isLone) for (const index of cluster) for (const ring of polygons[index]) rings.push(ring);
      const into = isLone ? drawn[0] : drawn[drawn.push([]) - 1];
      for (const polygon of unite(rings, isLone)) for (const ring of polygon) into.push(ring);
    }
    const { id, tags } = alike[0];
    return drawn
      .filter((rings) => rings.length > 0)
      .map((rings) => ({ id, type: POLYGON, tags, geometry: encodeGeometry(POLYGON, rings) }));
  });
}
