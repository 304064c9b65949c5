/** Makes valid polygons of rings that may touch, overlap or cross, all on the integer grid. */
import { areApart } from './apart.js';
import { type Nested, nestRings } from './nesting.js';
import { type Path, type Polygon, reversePath, ringArea } from './path.js';
import { type Edge, sideOf, snapRound } from './snap-round.js';

/** A piece of an outline, with the inside on its right. */
interface Step {
  readonly x: number;
  readonly y: number;
  readonly dx: number;
  readonly dy: number;
  /** These are the numbers of its two ends. */
  readonly from: number;
  readonly to: number;
  /** This is another step that leaves the same point. */
  sibling?: Step;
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
  const above = weightsAbove(odd);
  return polygonsOf(nestRings(traceRings(odd.map((edge, at) => stepOf(edge, above[at] % 2 === 0)))));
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

function stepOf({ ax, ay, bx, by, a, b }: Edge, isForward: boolean): Step {
  return isForward
    ? { x: ax, y: ay, dx: bx - ax, dy: by - ay, from: a, to: b, sibling: undefined, isUsed: false }
    : { x: bx, y: by, dx: ax - bx, dy: ay - by, from: b, to: a, sibling: undefined, isUsed: false };
}

/** How often a place is covered is the sum of the weights of the edges above it. */
function outlinesByDepth(edges: readonly Edge[]): Step[][] {
  const outlines: Step[][] = [];
  weightsAbove(edges).forEach((above, at) => {
    const below = above + edges[at].weight;
    for (let depth = Math.max(0, Math.min(above, below)); depth < Math.max(above, below); depth++)
      (outlines[depth] ??= []).push(stepOf(edges[at], below > above));
  });
  return outlines;
}

/** Returns for each edge the sum of the weights above it, or east of it if it is upright. They come from west to east. */
function weightsAbove(edges: readonly Edge[]): number[] {
  const sums: number[] = [];
  const crossing: Edge[] = [];
  for (let start = 0, end = 0, count = 0; start < edges.length; start = end) {
    const x = edges[start].ax;
    const earlier = count;
    count = 0;
    for (let at = 0; at < earlier; at++) if (crossing[at].bx > x) crossing[count++] = crossing[at];
    for (; end < edges.length && edges[end].ax === x; end++) if (edges[end].bx > x) crossing[count++] = edges[end];
    for (let at = start; at < end; at++) {
      const { ax, ay, bx, by } = edges[at];
      let above = 0;
      for (let index = 0; index < count; index++) {
        const other = crossing[index];
        if ((sideOf(other, ax, ay) || sideOf(other, bx, by)) > 0) above += other.weight;
      }
      sums.push(above);
    }
  }
  return sums;
}

/** Always takes the sharpest right turn, which keeps areas apart that only touch, and splits off every loop. */
function traceRings(steps: readonly Step[]): Path[] {
  let pointCount = 0;
  for (const { from } of steps) pointCount = Math.max(pointCount, from + 1);
  const leaving = new Array<Step | undefined>(pointCount);
  for (const step of steps) {
    step.sibling = leaving[step.from];
    leaving[step.from] = step;
  }
  const rings: Path[] = [];
  const trail: Step[] = [];
  const placeInTrail = new Array<number>(pointCount);
  for (let step of steps) {
    for (let length = 0; !step.isUsed; step = sharpestRight(step, leaving[step.to]!)) {
      step.isUsed = true;
      trail[(placeInTrail[step.from] = length++)] = step;
      const place = placeInTrail[step.to] ?? length;
      if (place >= length || trail[place].from !== step.to) continue;
      rings.push(corners(trail, place, length));
      length = place;
    }
  }
  return rings;
}

function sharpestRight(from: Step, first: Step): Step {
  let best = first;
  for (let next = first.sibling; next; next = next.sibling) if (turn(from, next) >= turn(from, best)) best = next;
  return best;
}

function turn(from: Step, to: Step): number {
  return Math.atan2(from.dx * to.dy - from.dy * to.dx, from.dx * to.dx + from.dy * to.dy);
}

function corners(trail: readonly Step[], start: number, end: number): Path {
  const ring: Path = [];
  for (let at = start, before = trail[end - 1]; at < end; before = trail[at++]) {
    const { x, y, dx, dy } = trail[at];
    if (before.dx * dy !== before.dy * dx) ring.push(x, y);
  }
  return ring;
}
