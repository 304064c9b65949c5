/** Makes valid polygons of rings that may touch, overlap or cross, all on the integer grid. */
import { type Path, pathBox, type Polygon, ringArea, ringContains } from './path.js';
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
  return outlinesByDepth(snapRound(rings)).flatMap((steps) => nestRings(traceRings(steps)));
}

/** The area that the rings cover at least once. */
export function dissolveRings(rings: readonly Path[]): Polygon[] {
  if (rings.length === 1 && isPlainShell(rings[0])) return [[rings[0]]];
  return nestRings(traceRings(outlinesByDepth(snapRound(rings))[0] ?? []));
}

/** Up to this many vertices, trying every pair of edges is quicker than snap rounding. */
const PLAIN_VERTICES = 32;

/** Tells whether a ring is short, has a positive area, and nowhere touches itself. */
function isPlainShell(ring: Path): boolean {
  const { length } = ring;
  if (length > 2 * PLAIN_VERTICES || ringArea(ring) <= 0) return false;
  const side = (a: number, b: number, c: number): number =>
    (ring[b] - ring[a]) * (ring[c + 1] - ring[a + 1]) - (ring[b + 1] - ring[a + 1]) * (ring[c] - ring[a]);
  const isApart = (a: number, b: number, c: number, d: number): boolean =>
    Math.max(ring[a], ring[b]) < Math.min(ring[c], ring[d]) || Math.min(ring[a], ring[b]) > Math.max(ring[c], ring[d]);
  for (let a = 0; a + 4 < length; a += 2) {
    for (let b = a + 2, c = a + 4; c < (a === 0 ? length - 2 : length); c += 2) {
      const d = (c + 2) % length;
      if (isApart(a, b, c, d) || isApart(a + 1, b + 1, c + 1, d + 1)) continue;
      if (side(a, b, c) * side(a, b, d) <= 0 && side(c, d, a) * side(c, d, b) <= 0) return false;
    }
  }
  return true;
}

/** Sweeps from west to east. How often a place is covered is the sum of the weights of the edges above it. */
function outlinesByDepth(edges: readonly Edge[]): Step[][] {
  const outlines: Step[][] = [];
  let crossing: Edge[] = [];
  for (let start = 0, end = 0; start < edges.length; start = end) {
    const x = edges[start].ax;
    crossing = crossing.filter((edge) => edge.bx > x);
    for (; end < edges.length && edges[end].ax === x; end++) if (edges[end].bx > x) crossing.push(edges[end]);
    for (const edge of edges.slice(start, end)) {
      const { ax, ay, bx, by, weight } = edge;
      let left = 0;
      for (const other of crossing) if ((sideOf(other, ax, ay) || sideOf(other, bx, by)) > 0) left += other.weight;
      for (let depth = Math.max(0, Math.min(left, left + weight)); depth < Math.max(left, left + weight); depth++) {
        (outlines[depth] ??= []).push(
          weight > 0
            ? { x: ax, y: ay, dx: bx - ax, dy: by - ay, isUsed: false }
            : { x: bx, y: by, dx: ax - bx, dy: ay - by, isUsed: false },
        );
      }
    }
  }
  return outlines;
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

/** Gives each hole to the smallest outer ring around it. */
function nestRings(rings: readonly Path[]): Polygon[] {
  const measured = rings.map((ring) => ({ polygon: [ring], area: ringArea(ring), box: pathBox(ring) }));
  const shells = measured.filter(({ area }) => area > 0).sort((a, b) => a.area - b.area);
  for (const { polygon, area } of measured) {
    if (area > 0) continue;
    const [ax, ay, bx, by] = polygon[0];
    // Rings touch only at grid points, and there is none this close to the start of an edge.
    const share = 0.5 / Math.max(Math.abs(bx - ax), Math.abs(by - ay));
    const [x, y] = [ax + share * (bx - ax), ay + share * (by - ay)];
    const around = shells.find(
      ({ box, polygon: [shell] }) => x > box[0] && y > box[1] && x < box[2] && y < box[3] && ringContains(shell, x, y),
    );
    around?.polygon.push(polygon[0]);
  }
  return shells.map(({ polygon }) => polygon);
}
