/** Tells whether shapes lie in the same place, on a coarse grid over the tile and a rim of one cell around it. */
import { DEFAULT_EXTENT, POINT, POLYGON } from '../../../dist/src/formats/mvt/tile.js';
import { clipSegment } from '../../../dist/src/geo/clip.js';

const PIXEL_UNITS = DEFAULT_EXTENT / 256;
const CELL_UNITS = 8 * PIXEL_UNITS;
const CELLS = DEFAULT_EXTENT / CELL_UNITS;
const GRID_BOX = [-CELL_UNITS, -CELL_UNITS, DEFAULT_EXTENT + CELL_UNITS, DEFAULT_EXTENT + CELL_UNITS];

/** Whether one side draws where the other has nothing within a pixel, for points, or about eight, for the rest. */
export function liesElsewhere(type, ours, theirs) {
  if (type === POINT) return hasLonePoint(ours.flat(), theirs.flat()) || hasLonePoint(theirs.flat(), ours.flat());
  const [a, b] = [ours, theirs].map((features) => new Footprint(type, features));
  const noise = type === POLYGON ? CELL_UNITS ** 2 : 2 * PIXEL_UNITS;
  return a.amountAwayFrom(b) > noise || b.amountAwayFrom(a) > noise;
}

function hasLonePoint(points, others) {
  const exact = new Set(others.map(String));
  const isLone = ([x, y]) => !others.some(([u, v]) => Math.abs(x - u) <= PIXEL_UNITS && Math.abs(y - v) <= PIXEL_UNITS);
  return points.some(
    (point) => point.every((at) => at >= 0 && at < DEFAULT_EXTENT) && !exact.has(String(point)) && isLone(point),
  );
}

const cellAt = (column, row) => (row + 1) * (CELLS + 2) + column + 1;

class Footprint {
  amounts = new Float64Array((CELLS + 2) ** 2);
  touched = new Uint8Array((CELLS + 2) ** 2);

  constructor(type, features) {
    for (const paths of features) {
      for (const path of paths) this.#walk(type === POLYGON ? [...path, path[0], path[1]] : path, type !== POLYGON);
      if (type === POLYGON) this.#fill(paths);
    }
  }

  amountAwayFrom(other) {
    let amount = 0;
    for (let cell = 0; cell < CELLS ** 2; cell++) {
      const [column, row] = [cell % CELLS, Math.floor(cell / CELLS)];
      const own = this.amounts[cellAt(column, row)];
      const isNear = (step) => other.touched.subarray(cellAt(column - 1, row + step), cellAt(column + 2, row + step));
      if (own > 0 && ![-1, 0, 1].some((step) => isNear(step).includes(1))) amount += own;
    }
    return amount;
  }

  #walk(path, counts) {
    for (let at = 2; at < path.length; at += 2) {
      const [ax, ay, bx, by] = [path[at - 2], path[at - 1], path[at], path[at + 1]];
      const [enter, leave] = clipSegment(ax, ay, bx, by, GRID_BOX) ?? [0, 0];
      const length = (leave - enter) * Math.hypot(bx - ax, by - ay);
      const steps = Math.ceil(length / PIXEL_UNITS);
      for (let step = 0.5; step < steps; step++) {
        const share = enter + ((leave - enter) * step) / steps;
        const [x, y] = [ax + share * (bx - ax), ay + share * (by - ay)];
        const cell = cellAt(Math.floor(x / CELL_UNITS), Math.floor(y / CELL_UNITS));
        this.touched[cell] = 1;
        if (counts) this.amounts[cell] += length / steps;
      }
    }
  }

  /** Each edge turns over the cells to its right, which leaves those whose centres are inside. */
  #fill(rings) {
    const turns = new Map();
    const firstAfter = (units) => Math.max(0, Math.min(CELLS, Math.ceil(units / CELL_UNITS - 0.5)));
    for (const ring of rings) {
      for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
        const [ax, ay, bx, by] = [ring[last], ring[last + 1], ring[at], ring[at + 1]];
        for (let row = firstAfter(Math.min(ay, by)); row < firstAfter(Math.max(ay, by)); row++) {
          if (!turns.has(row)) turns.set(row, new Uint8Array(CELLS + 1));
          turns.get(row)[firstAfter(ax + (((row + 0.5) * CELL_UNITS - ay) * (bx - ax)) / (by - ay))] ^= 1;
        }
      }
    }
    for (const [row, inRow] of turns) {
      for (let column = 0, inside = 0; column < CELLS; column++) {
        if (!(inside ^= inRow[column])) continue;
        this.touched[cellAt(column, row)] = 1;
        this.amounts[cellAt(column, row)] += CELL_UNITS ** 2;
      }
    }
  }
}
