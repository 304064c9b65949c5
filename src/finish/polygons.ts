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
  const simplified = (rings: Path[]): Path[] =>
    rings.filter(isKept).map((ring) => simplifyRing(ring, tolerance).map((value) => Math.round(value) | 0));

  function unite(polygons: Polygon[]): Polygon[] {
    const rings = polygons.flat();
    if (cell > 0 && polygons.length > 1) return dissolveRings(simplified(generalizeRings(rings, cell)));
    if (polygons.length === 1) return dissolveRings(simplified(rings));
    const united = dissolveRings(rings);
    return tolerance > 0 ? dissolveRings(simplified(united.flat())) : united;
  }

  return changeKinds(layer, POLYGON, (alike) => {
    const polygons = alike.flatMap(({ geometry }) => groupRings(decodeGeometry(geometry)));
    const boxes = polygons.map(([shell]) => pathBox(shell));
    // Lone polygons keep within their boxes, which are apart, so they can share a feature.
    const drawn: Path[][] = [[]];
    for (const cluster of clusterBoxes(boxes, cell / 2)) {
      const rings = unite(cluster.map((index) => polygons[index])).flatMap((polygon) =>
        isKept(polygon[0]) ? polygon.filter(isKept) : [],
      );
      if (cluster.length > 1) drawn.push(rings);
      else for (const ring of rings) drawn[0].push(ring);
    }
    return drawn.flatMap((rings) =>
      rings.length > 0 ? { ...alike[0], geometry: encodeGeometry(POLYGON, rings) } : [],
    );
  });
}
