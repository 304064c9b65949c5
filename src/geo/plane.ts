/**
 * The plane that shapes are drawn on: Web Mercator in whole units of 1e-7 degrees of longitude, from the crossing of
 * the equator and the prime meridian. y grows to the south. A position fits two 32-bit integers.
 */
import type { Bounds } from './grid.js';
import type { Box } from './path.js';

export const PLANE_UNITS_PER_DEGREE = 1e7;
export const PLANE_SIDE = 360 * PLANE_UNITS_PER_DEGREE;
const EARTH_RADIUS_M = 6_371_000;

const RADIANS_PER_UNIT = Math.PI / (PLANE_SIDE / 2);
/** A little past the edge of the map. */
const LAST_LATITUDE = 85.06;

export function planeX(lon: number): number {
  return Math.round(Math.max(-200, Math.min(200, lon)) * PLANE_UNITS_PER_DEGREE);
}

const STEPS_PER_DEGREE = 256;
/** For each step of latitude, it has the parabola through the heights at its ends and its middle, once that is needed. */
const PARABOLAS = new Float64Array(3 * Math.ceil(LAST_LATITUDE * STEPS_PER_DEGREE));

/** Every vertex comes through here, so it works from a table. That is within a hundredth of a unit. */
export function planeY(lat: number): number {
  const steps = Math.min(LAST_LATITUDE, Math.abs(lat)) * STEPS_PER_DEGREE;
  const step = steps | 0;
  if (PARABOLAS[3 * step + 1] === 0) fitParabola(step);
  const share = steps - step;
  const height = PARABOLAS[3 * step] + share * (PARABOLAS[3 * step + 1] + share * PARABOLAS[3 * step + 2]);
  return (lat < 0 ? height : -height) | 0;
}

function fitParabola(step: number): void {
  const heightAt = (steps: number): number =>
    Math.atanh(Math.sin((steps / STEPS_PER_DEGREE) * (Math.PI / 180))) / RADIANS_PER_UNIT;
  const [start, middle, end] = [heightAt(step), heightAt(step + 0.5), heightAt(step + 1)];
  const curve = 2 * (start + end) - 4 * middle;
  PARABOLAS.set([start, end - start - curve, curve], 3 * step);
}

export function planeBox([west, south, east, north]: Bounds): Box {
  return [planeX(west), planeY(north), planeX(east), planeY(south)];
}

/** The left edge of a column of tiles, or the top edge of a row. It can fall between units. */
export function tileEdge(zoom: number, tile: number): number {
  return (tile / 2 ** zoom - 0.5) * PLANE_SIDE;
}

export function tileBox(zoom: number, x: number, y: number): Box {
  return [tileEdge(zoom, x), tileEdge(zoom, y), tileEdge(zoom, x + 1), tileEdge(zoom, y + 1)];
}

/** How many metres a unit is at this height. */
export function metresPerUnit(y: number): number {
  return (EARTH_RADIUS_M * RADIANS_PER_UNIT) / Math.cosh(y * RADIANS_PER_UNIT);
}

/** A segment shorter than this, in radians, is measured as if the globe were flat. That holds to nine digits. */
const SHORT_RADIANS = 1e-4;

/** Measures a path on the globe: its length, and the area that it encloses as a ring, whichever way it runs. */
export function measurePath(
  path: ArrayLike<number>,
  start: number = 0,
  end: number = path.length,
): { metres: number; squareMetres: number } {
  let [radians, twiceArea, lastSine] = [0, 0, 0];
  // The sine and the cosine of a latitude both follow from the exponential of its height. A drop is 1 less the sine.
  let growth = Math.exp(path[start + 1] * RADIANS_PER_UNIT);
  let lastCosine = (2 * growth) / (growth * growth + 1);
  const firstDrop = lastCosine / growth;
  for (let at = start + 2; at < end; at += 2) {
    const dx = (path[at] - path[at - 2]) * RADIANS_PER_UNIT;
    const dy = (path[at + 1] - path[at - 1]) * RADIANS_PER_UNIT;
    const isShort = dx * dx + dy * dy < SHORT_RADIANS ** 2;
    growth *= isShort ? 1 + dy * (1 + dy * (0.5 + dy * (1 / 6))) : Math.exp(dy);
    const drop = 2 / (growth * growth + 1);
    const cosines = drop * growth * lastCosine;
    radians += isShort ? Math.sqrt(cosines * (dx * dx + dy * dy)) : arcRadians(dx, dy, cosines);
    twiceArea += dx * (firstDrop - drop + lastSine);
    lastSine = firstDrop - drop;
    lastCosine = drop * growth;
  }
  twiceArea += (path[start] - path[end - 2]) * RADIANS_PER_UNIT * lastSine;
  return { metres: radians * EARTH_RADIUS_M, squareMetres: Math.abs(twiceArea / 2) * EARTH_RADIUS_M ** 2 };
}

/** This is the haversine formula for a step on the plane. `cosines` is the product of those of its ends' latitudes. */
function arcRadians(dx: number, dy: number, cosines: number): number {
  return 2 * Math.asin(Math.min(1, Math.sqrt(cosines * (Math.sin(dx / 2) ** 2 + Math.sinh(dy / 2) ** 2))));
}
