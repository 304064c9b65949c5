/** Makes valid polygons of rings that may touch, overlap or cross, all on the integer grid. */
import { areApart } from './apart.js';
import { type Nested, nestRings } from './nesting.js';
import { type Path, type Polygon, reversePath, ringArea } from './path.js';
import { type Edge, pointKey, sideOf, snapRound } from './snap-round.js';

/** A piece of an outline, with the inside on its right. */
interface Step {
  readonly x: number;
  readonly y: number;
  readonly dx: number;
  readonly dy: number;
  isUsed: boolean;
}

/**
 * The areas that the rings cover at least once, then those they cover at least twice, and so on. So rings that only
 * share edges become one polygon, and no overlap is lost. Rings of negative area are holes.
 */
export function unionRings(rings: readonly Path[]): Polygon[] {
  return outlinesByDepth(snapRound(rings)).flatMap((steps) => polygonsOf(nestRings(traceRings(steps))));
}

/** The area that the rings cover at least once. */
export function dissolveRings(rings: readonly Path[]): Polygon[] {
  if (rings.length === 0) return [];
  if (rings.length === 1 && ringArea(rings[0]) > 0 && areApart(rings)) return [[rings[0]]];
  // Rings that touch nowhere only have to be sorted, which is the usual case after generalizing.
  const nested = areApart(rings) ? nestRings(rings) : undefined;
  if (nested?.every(({ area, isHole }) => area !== 0 && area < 0 === isHole)) return polygonsOf(nested);
  return polygonsOf(nestRings(traceRings(outlinesByDepth(snapRound(rings))[0] ?? [])));
}

/** The area that has an odd number of the rings around it, whichever way they run. */
export function fillRings(rings: readonly Path[]): Polygon[] {
  if (rings.length === 0) return [];
  if (areApart(rings))
    return rings.length === 1 && ringArea(rings[0]) > 0 ? [[rings[0]]] : polygonsOf(nestRings(rings));
  const odd = snapRound(rings).filter(({ weight }) => weight % 2 !== 0);
  const steps: Step[] = [];
  sweep(odd, (edge, above) => steps.push(stepOf(edge, above % 2 === 0)));
  return polygonsOf(nestRings(traceRings(steps)));
}

/** Gives each hole to the ring around it, and winds both as tiles need them. */
function polygonsOf(nested: readonly Nested[]): Polygon[] {
  const wound = ({ ring, area, isHole }: Nested): Path => (area < 0 === isHole ? ring : reversePath(ring));
  if (nested.length === 1) return nested[0].area === 0 ? [] : [[wound(nested[0])]];
  const polygons = new Map<Nested, Polygon>();
  for (const each of nested) if (!each.isHole && each.area !== 0) polygons.set(each, [wound(each)]);
  for (const each of nested) if (each.isHole && each.area !== 0) polygons.get(each.parent!)?.push(wound(each));
  return [...polygons.values()];
}

function stepOf({ ax, ay, bx, by }: Edge, isForward: boolean): Step {
  return isForward
    ? { x: ax, y: ay, dx: bx - ax, dy: by - ay, isUsed: false }
    : { x: bx, y: by, dx: ax - bx, dy: ay - by, isUsed: false };
}

/** How often a place is covered is the sum of the weights of the edges above it. */
function outlinesByDepth(edges: readonly Edge[]): Step[][] {
  const outlines: Step[][] = [];
  sweep(edges, (edge, above) => {
    const below = above + edge.weight;
    for (let depth = Math.max(0, Math.min(above, below)); depth < Math.max(above, below); depth++)
      (outlines[depth] ??= []).push(stepOf(edge, edge.weight > 0));
  });
  return outlines;
}

/** Visits each edge from west to east, with the sum of the weights above it, or east of it if it is upright. */
function sweep(edges: readonly Edge[], visit: (edge: Edge, above: number) => void): void {
  const crossing: Edge[] = [];
  for (let start = 0, end = 0; start < edges.length; start = end) {
    const x = edges[start].ax;
    let count = 0;
    for (const edge of crossing) if (edge.bx > x) crossing[count++] = edge;
    crossing.length = count;
    for (; end < edges.length && edges[end].ax === x; end++) if (edges[end].bx > x) crossing.push(edges[end]);
    for (let at = start; at < end; at++) {
      const { ax, ay, bx, by } = edges[at];
      let above = 0;
      for (const other of crossing) if ((sideOf(other, ax, ay) || sideOf(other, bx, by)) > 0) above += other.weight;
      visit(edges[at], above);
    }
  }
}

/** Always takes the sharpest right turn, which keeps areas apart that only touch, and splits off every loop. */
function traceRings(steps: readonly Step[]): Path[] {
  const leaving = new Map<number, Step[]>();
  for (const step of steps) {
    const key = pointKey(step.x, step.y);
    if (leaving.has(key)) leaving.get(key)!.push(step);
    else leaving.set(key, [step]);
  }
  const rings: Path[] = [];
  for (let step of steps) {
    if (step.isUsed) continue;
    const trail: Step[] = [];
    const visited = new Map<number, number>();
    while (!step.isUsed) {
      step.isUsed = true;
      visited.set(pointKey(step.x, step.y), trail.push(step) - 1);
      const arrival = pointKey(step.x + step.dx, step.y + step.dy);
      if (visited.has(arrival)) {
        const loop = trail.splice(visited.get(arrival)!);
        for (const { x, y } of loop) visited.delete(pointKey(x, y));
        rings.push(corners(loop));
      }
      const from = step;
      step = leaving.get(arrival)!.reduce((best, next) => (turn(from, next) > turn(from, best) ? next : best));
    }
  }
  return rings;
}

function turn(from: Step, to: Step): number {
  return Math.atan2(from.dx * to.dy - from.dy * to.dx, from.dx * to.dx + from.dy * to.dy);
}

function corners(loop: readonly Step[]): Path {
  const ring: Path = [];
  loop.forEach(({ x, y, dx, dy }, at) => {
    const before = loop.at(at - 1)!;
    if (before.dx * dy !== before.dy * dx) ring.push(x, y);
  });
  return ring;
}
