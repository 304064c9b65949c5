/** Finds the narrowest box around things that may lie on both sides of 180°. */
import { type Bounds, GRID_ZOOM, xToLon } from './grid.js';

export type Span = readonly [west: number, east: number];

/** A box that is this wide reaches 180° from both sides, or nearly. */
const ROUND_THE_WORLD_DEGREES = 330;
/** A box that is taller than this means the world, however little is in it. */
const MAX_REGION_HEIGHT_DEGREES = 120;
/** Data with no wider gap than this goes round the world, as Antarctica's does. */
const MIN_GAP_DEGREES = 60;
/** The sea reaches at least this far past the outermost node. */
const MARGIN_DEGREES = 0.5;

/** Leaves out the widest gap between some spans. The result's west is greater than its east where it crosses 180°. */
export function narrowestSpan(spans: readonly Span[]): Span {
  const sorted = spans.toSorted(([a], [b]) => a - b);
  const [first, last] = [sorted[0][0], sorted.reduce((most, [, east]) => Math.max(most, east), -180)];
  let [best, widestGap, reached]: [Span, number, number] = [[first, last], 360 - (last - first), first];
  for (const [west, east] of sorted) {
    if (west - reached > widestGap) [best, widestGap] = [[west, reached], west - reached];
    reached = Math.max(reached, east);
  }
  return best;
}

export function spanDegrees([west, east]: Span): number {
  return west <= east ? east - west : east - west + 360;
}

/**
 * A file's header cannot say that its region crosses 180°, and gives a belt round the world instead. This narrows such
 * a belt to the blocks that have nodes, whose keys are `x << 16 | y`. Any other box stays as it is. The new edges are
 * whole degrees, so that newer data of the same region seldom moves them.
 */
export function boundsOfData(stated: Bounds, blocks: { readonly shift: number; readonly keys: Uint32Array }): Bounds {
  const [statedWest, south, statedEast, north] = stated;
  const isBelt = statedEast - statedWest >= ROUND_THE_WORLD_DEGREES && north - south <= MAX_REGION_HEIGHT_DEGREES;
  if (!isBelt || blocks.keys.length === 0) return stated;
  const columns = new Set<number>();
  for (const key of blocks.keys) columns.add(key >>> GRID_ZOOM);
  const span = narrowestSpan([...columns].map((x) => [xToLon(x), xToLon(x + 2 ** blocks.shift)]));
  if (360 - spanDegrees(span) < MIN_GAP_DEGREES) return stated;
  const west = Math.max(-180, Math.floor(span[0] - MARGIN_DEGREES));
  return [west, south, Math.min(180, Math.ceil(span[1] + MARGIN_DEGREES)), north];
}
