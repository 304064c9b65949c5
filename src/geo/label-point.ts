/** Finds the place for a shape's label, which is always on the shape. Positions are those of the plane. */
import polylabel from 'polylabel';
import { type Nested, nestRings } from './nesting.js';
import { type Path, pathBox, pathLength, ringContains } from './path.js';
import { simplifyRing } from './simplify.js';

export type Point = [x: number, y: number];

/** The pole is found to this share of a shape's size, but to no less than a metre. */
const PRECISION_SHARE = 1 / 200;
const LEAST_PRECISION_UNITS = 100;
/** In a shape of four corners that is smaller than this, the pole is hardly better than the centroid. */
const SMALL_UNITS = 10_000;

/**
 * Returns the centroid if that is inside. Otherwise, and with `prefersPole`, it returns the point of the largest
 * polygon that is farthest from its edges.
 */
export function pointInside(rings: readonly Path[], prefersPole: boolean): Point {
  const nested = nestRings(rings);
  const shell = nested.reduce((best, next) => (Math.abs(next.area) > Math.abs(best.area) ? next : best));
  const [minX, minY, maxX, maxY] = pathBox(shell.ring);
  const size = Math.max(maxX - minX, maxY - minY);
  const isInside = ([x, y]: Point): boolean =>
    rings.reduce((inside, ring) => inside !== ringContains(ring, x, y), false);

  const isPlain = rings.length === 1 && shell.ring.length <= 8 && size < SMALL_UNITS;
  const centroid = !prefersPole || isPlain ? centroidOf(nested) : undefined;
  if (centroid && isInside(centroid)) return centroid;

  const polygon = [shell, ...nested.filter(({ parent }) => parent === shell)].map(({ ring }) => ring);
  const precision = Math.max(LEAST_PRECISION_UNITS, size * PRECISION_SHARE);
  const coarse = polygon.map((ring) => simplifyRing(ring, precision / 2)).filter(({ length }) => length >= 6);
  if (coarse.length > 0) {
    const pairs = coarse.map((ring) => {
      const points: Point[] = [];
      for (let at = 0; at < ring.length; at += 2) points.push([ring[at] - minX, ring[at + 1] - minY]);
      return points;
    });
    const [x, y] = polylabel(pairs, precision);
    if (isInside([minX + x, minY + y])) return [minX + x, minY + y];
  }
  return middleOfWidestSpan(polygon, Math.floor((minY + maxY) / 2) + 0.5) ?? [shell.ring[0], shell.ring[1]];
}

function centroidOf(nested: readonly Nested[]): Point {
  const left = nested[0].ring[0];
  const top = nested[0].ring[1];
  let sumX = 0;
  let sumY = 0;
  let weight = 0;
  for (const { ring, area, isHole } of nested) {
    const sign = area < 0 === isHole ? 1 : -1;
    for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
      const ax = ring[last] - left;
      const ay = ring[last + 1] - top;
      const bx = ring[at] - left;
      const by = ring[at + 1] - top;
      const twice = sign * (ax * by - bx * ay);
      sumX += twice * (ax + bx);
      sumY += twice * (ay + by);
      weight += 3 * twice;
    }
  }
  return [left + sumX / weight, top + sumY / weight];
}

/** It serves a shape that is thinner than the precision. */
function middleOfWidestSpan(rings: readonly Path[], y: number): Point | undefined {
  const crossings: number[] = [];
  for (const ring of rings) {
    for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
      const [ay, by] = [ring[last + 1], ring[at + 1]];
      if (ay > y !== by > y) crossings.push(ring[last] + ((ring[at] - ring[last]) * (y - ay)) / (by - ay));
    }
  }
  crossings.sort((a, b) => a - b);
  let widest = 0;
  for (let at = 2; at < crossings.length; at += 2)
    if (crossings[at + 1] - crossings[at] > crossings[widest + 1] - crossings[widest]) widest = at;
  return crossings.length > 0 ? [(crossings[widest] + crossings[widest + 1]) / 2, y] : undefined;
}

/** Returns the point halfway along the longest line. */
export function pointAlong(lines: readonly Path[]): Point {
  const line = lines.reduce((best, next) => (pathLength(next) > pathLength(best) ? next : best));
  for (let at = 2, left = pathLength(line) / 2; at < line.length; at += 2) {
    const [dx, dy] = [line[at] - line[at - 2], line[at + 1] - line[at - 1]];
    const length = Math.hypot(dx, dy);
    if (length > left) return [line[at - 2] + (dx * left) / length, line[at - 1] + (dy * left) / length];
    left -= length;
  }
  return [line[0], line[1]];
}
