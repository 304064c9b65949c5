/** Judges a polygon on the grid by the OGC's rules, which section 4.3.4.4 of the vector tile specification follows. */
import { areApart } from './apart.js';
import { nestRings } from './nesting.js';
import type { Path, Polygon } from './path.js';
import { pointKey } from './snap-round.js';

interface Edge {
  readonly ring: number;
  readonly place: number;
  readonly ends: readonly [ax: number, ay: number, bx: number, by: number];
}

/** No ring may cross or touch itself. Holes lie in the outer ring and not in each other, and leave it in one piece. */
export function isValidPolygon(given: Polygon): boolean {
  if (given.some(({ length }) => length < 6)) return false;
  const isApart = areApart(given);
  const rings = isApart ? given : given.map(withoutRepeats);
  if (!isApart && !touchOnlyAtPoints(rings)) return false;
  const [shell, ...holes] = nestRings(rings);
  return shell.area !== 0 && holes.every(({ area, parent }) => area !== 0 && parent === shell);
}

function withoutRepeats(ring: Path): Path {
  return ring.filter((_, at) => ring[at & ~1] !== ring.at((at & ~1) - 2) || ring[at | 1] !== ring.at((at | 1) - 2));
}

/** Rings and the points where they touch must form no cycle, as one would cut off a part of the inside. */
function touchOnlyAtPoints(rings: readonly Path[]): boolean {
  const edges = rings.flatMap((path, ring) =>
    Array.from({ length: path.length / 2 }, (_, place): Edge => {
      const [at, next] = [2 * place, (2 * place + 2) % path.length];
      const [from, to] = path[at] <= path[next] ? [at, next] : [next, at];
      return { ring, place, ends: [path[from], path[from + 1], path[to], path[to + 1]] };
    }),
  );
  edges.sort((a, b) => a.ends[0] - b.ends[0]);
  const touching = new Map<number, Set<number>>();
  for (const [index, a] of edges.entries()) {
    for (let next = index + 1; next < edges.length && edges[next].ends[0] <= a.ends[2]; next++) {
      const b = edges[next];
      const shared = sharedPoints(a, b);
      if (shared === undefined) continue;
      if (shared.size !== 1) return false;
      const [point] = shared;
      if (a.ring !== b.ring) touching.set(point, (touching.get(point) ?? new Set<number>()).add(a.ring).add(b.ring));
      else if (![1, rings[a.ring].length / 2 - 1].includes(Math.abs(a.place - b.place))) return false;
    }
  }
  const leaders = rings.map((_, ring) => ring);
  const leaderOf = (ring: number): number => {
    while (leaders[ring] !== ring) ring = leaders[ring] = leaders[leaders[ring]];
    return ring;
  };
  for (const [first, ...others] of touching.values()) {
    for (const other of others) {
      if (leaderOf(other) === leaderOf(first)) return false;
      leaders[leaderOf(other)] = leaderOf(first);
    }
  }
  return rings.every(({ length }) => length >= 6);
}

/** The ends of either edge that lie on the other. It is empty where they cross, and undefined where they are apart. */
function sharedPoints({ ends: a }: Edge, { ends: b }: Edge): Set<number> | undefined {
  if (Math.max(a[1], a[3]) < Math.min(b[1], b[3]) || Math.min(a[1], a[3]) > Math.max(b[1], b[3])) return undefined;
  const side = ([ax, ay, bx, by]: Edge['ends'], x: number, y: number): number =>
    (bx - ax) * (y - ay) - (by - ay) * (x - ax);
  if (side(a, b[0], b[1]) * side(a, b[2], b[3]) > 0 || side(b, a[0], a[1]) * side(b, a[2], a[3]) > 0) return undefined;
  const shared = new Set<number>();
  for (const [edge, other] of [
    [a, b],
    [b, a],
  ]) {
    for (const at of [0, 2]) {
      const [x, y] = [other[at], other[at + 1]];
      if (side(edge, x, y) === 0 && x >= edge[0] && x <= edge[2] && (y - edge[1]) * (y - edge[3]) <= 0)
        shared.add(pointKey(x, y));
    }
  }
  return shared;
}
