/** Makes valid polygons of rings that may touch, overlap or cross, all on the integer grid. */
import { areApart } from './apart.js';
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
  if (rings.length === 0) return [];
  if (rings.length === 1 && ringArea(rings[0]) > 0 && areApart(rings)) return [[rings[0]]];
  // Rings that touch nowhere only have to be sorted, which is the usual case after generalizing.
  const nested = areApart(rings) ? nestPlainRings(rings) : undefined;
  return nested ?? nestRings(traceRings(outlinesByDepth(snapRound(rings))[0] ?? []));
}

/** Returns undefined unless outer rings and holes alternate from the outside in. */
function nestPlainRings(rings: readonly Path[]): Polygon[] | undefined {
  const measured = rings.map((ring) => ({ polygon: [ring], area: ringArea(ring), box: pathBox(ring) }));
  measured.sort((a, b) => Math.abs(b.area) - Math.abs(a.area));
  const polygons: Polygon[] = [];
  for (let index = 0; index < measured.length; index++) {
    const { polygon, area } = measured[index];
    const [x, y] = [polygon[0][0], polygon[0][1]];
    let outer = index - 1;
    for (; outer >= 0; outer--) {
      const { box } = measured[outer];
      if (x > box[0] && y > box[1] && x < box[2] && y < box[3] && ringContains(measured[outer].polygon[0], x, y)) break;
    }
    if (area === 0 || area < 0 !== (outer >= 0 && measured[outer].area > 0)) return undefined;
    if (area > 0) polygons.push(polygon);
    else measured[outer].polygon.push(polygon[0]);
  }
  return polygons;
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
