/** Finds the line along the middle of a long shape, on a coarse grid. */
import { type Box, type Path, pathBox, pathLength } from './path.js';
import { simplifyLine } from './simplify.js';

const GRID_CELLS = 128;
/** Arms that are narrower than this share of the widest place do not lengthen the line. */
const ARM_SHARE = 0.25;
/** A shape is long if its line is this many times its greatest width. */
const LEAST_ELONGATION = 2;
const SMOOTHING_CELLS = 5;

/** `outline` is the shape's edge in any pieces, in any direction. Returns undefined for a shape that is not long. */
export function findCenterline(outline: readonly Path[]): Path | undefined {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const piece of outline) pathBox(piece, box);
  const cell = Math.max(box[2] - box[0], box[3] - box[1]) / GRID_CELLS;
  const [columns, rows] = [0, 1].map((axis) => Math.ceil((box[axis + 2] - box[axis]) / cell) + 3);
  const [left, top] = [box[0] - cell, box[1] - cell];
  const inside = new Float64Array(columns * rows);
  for (const piece of outline) {
    for (let at = 2; at < piece.length; at += 2) {
      const [ay, by] = [(piece[at - 1] - top) / cell, (piece[at + 1] - top) / cell];
      for (let row = Math.ceil(Math.min(ay, by)); row < Math.max(ay, by); row++) {
        const x = piece[at - 2] + ((row - ay) / (by - ay)) * (piece[at] - piece[at - 2]);
        inside[row * columns + Math.ceil((x - left) / cell)]++;
      }
    }
  }
  for (let at = 0, crossings = 0; at < inside.length; at++) inside[at] = (crossings += inside[at]) & 1;

  const depths = spread(
    inside.map((isIn) => (isIn ? Infinity : 0)),
    inside,
    columns,
  );
  const deepest = depths.reduce((best, depth, at) => (depth > depths[best] ? at : best), 0);
  if (!(depths[deepest] > 0 && depths[deepest] < Infinity)) return undefined;
  const from = (start: number, costs: Float64Array): Float64Array =>
    spread(
      costs.map((_, at) => (at === start ? 0 : Infinity)),
      costs,
      columns,
    );
  const farthest = (start: number): number =>
    from(start, inside).reduce(
      (best, way, at, ways) =>
        way < Infinity && way > ways[best] && depths[at] >= ARM_SHARE * depths[deepest] ? at : best,
      start,
    );
  const start = farthest(deepest);
  const efforts = from(
    start,
    depths.map((depth) => depth && 1 / (depth * depth)),
  );
  const cells = [farthest(start)];
  for (let at = cells[0]; at !== start; cells.push(at))
    at = neighbours(columns)
      .map((step) => at + step)
      .reduce((best, next) => (efforts[next] < efforts[best] ? next : best));

  // The ends run into the corners, so they are left out.
  const trim = Math.floor(depths[deepest] / 2);
  const line = cells.slice(trim, cells.length - trim).flatMap((_, at, kept) => {
    const reach = Math.min(SMOOTHING_CELLS, at, kept.length - 1 - at);
    const near = kept.slice(at - reach, at + reach + 1);
    const mean = (of: (place: number) => number): number =>
      near.reduce((sum, place) => sum + of(place), 0) / near.length;
    return [left + cell * mean((place) => place % columns), top + cell * mean((place) => Math.floor(place / columns))];
  });
  return pathLength(line) >= LEAST_ELONGATION * 2 * depths[deepest] * cell ? simplifyLine(line, cell / 8) : undefined;
}

function neighbours(columns: number): number[] {
  return [-1, -columns, -columns - 1, -columns + 1, 1, columns, columns + 1, columns - 1];
}

/** Lowers each value to the least cost of coming from another cell. A cell whose cost is 0 is left as it is. */
function spread(values: Float64Array, costs: Float64Array, columns: number): Float64Array {
  const steps = neighbours(columns);
  for (let sweep = 0, calmSweeps = 0; calmSweeps < 2; sweep++) {
    const firstStep = sweep % 2 ? 4 : 0;
    calmSweeps++;
    for (let count = 0; count < values.length; count++) {
      const at = sweep % 2 ? values.length - 1 - count : count;
      for (let step = 0; step < 4 && costs[at] > 0; step++) {
        const value = values[at + steps[firstStep + step]] + costs[at] * (step < 2 ? 1 : Math.SQRT2);
        if (!(value < values[at])) continue;
        values[at] = value;
        calmSweeps = 0;
      }
    }
  }
  return values;
}
