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

/** The area of a ring on the globe, whichever way it runs. */
export function ringSquareMetres(ring: readonly number[]): number {
  let twice = 0;
  const base = Math.tanh(ring[1] * RADIANS_PER_UNIT);
  for (let at = ring.length - 2, next = 0, nextSine = 0; at >= 0; next = at, at -= 2) {
    const sine = Math.tanh(ring[at + 1] * RADIANS_PER_UNIT) - base;
    twice += (ring[next] - ring[at]) * (sine + nextSine);
    nextSine = sine;
  }
  return Math.abs((twice / 2) * RADIANS_PER_UNIT) * EARTH_RADIUS_M ** 2;
}
