import { TILE_PIXELS } from '../formats/mvt/tile.js';
import { PLANE_SIDE } from '../geo/plane.js';
import { pointKey } from '../geo/snap-round.js';
import type { LayerConfig } from './config.js';

export interface ScoredPoint {
  readonly x: number;
  readonly y: number;
  readonly score: number;
  minZoom: number;
}

/**
 * Raises the first zooms of a layer's points as its `declutter` keys ask. At each zoom, the best of those that reach
 * the threshold are placed wherever they keep their distance, and the threshold halves for the next.
 */
export function declutter(points: readonly ScoredPoint[], layer: LayerConfig): void {
  const {
    minzoom,
    declutter_below: below = 0,
    declutter_distance: pixels = 40,
    declutter_threshold: first = 0,
  } = layer;
  const placed: ScoredPoint[] = [];
  let waiting = points.toSorted((a, b) => b.score - a.score || a.x - b.x || a.y - b.y);
  for (let zoom = minzoom, threshold = first; zoom < below; zoom++, threshold /= 2) {
    const distance = Math.max(64, ((pixels / TILE_PIXELS) * PLANE_SIDE) / 2 ** zoom);
    const squares = new Map<number, ScoredPoint[]>();
    const squareOf = ({ x, y }: ScoredPoint, dx: number = 0, dy: number = 0): number =>
      pointKey(Math.floor(x / distance) + dx, Math.floor(y / distance) + dy);
    const note = (point: ScoredPoint): unknown =>
      squares.set(squareOf(point), [...(squares.get(squareOf(point)) ?? []), point]);
    const isCrowded = (point: ScoredPoint): boolean =>
      [-1, 0, 1]
        .flatMap((dx, _, steps) => steps.flatMap((dy) => squares.get(squareOf(point, dx, dy)) ?? []))
        .some(({ x, y }) => Math.hypot(x - point.x, y - point.y) < distance);
    placed.forEach(note);
    waiting = waiting.filter((point) => {
      const waits = point.minZoom > zoom || (threshold > 0 && point.score < threshold) || isCrowded(point);
      if (waits) point.minZoom = Math.max(point.minZoom, zoom + 1);
      else note(placed[placed.push(point) - 1]);
      return waits;
    });
  }
}
