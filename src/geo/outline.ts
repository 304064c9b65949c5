/** Joins the pieces of an outline into rings by their positions alone, as osmium does. */
import { type Path, pathLength, reversePath } from './path.js';

export interface Strand {
  readonly path: Path;
  /** Bits that the caller chooses. A strand that is made of others has the bits of all of them. */
  readonly marks: number;
}

export interface Outline {
  /** No ring passes a vertex twice, and no two share an edge. */
  readonly rings: Strand[];
  /** What does not close: a stray piece, or a ring with a gap. */
  readonly chains: Strand[];
}

/** A closed piece repeats its start. The result depends on the pieces and their order alone. */
export function traceOutline(pieces: readonly Strand[]): Outline {
  const vertices = new Vertices(pieces.reduce((sum, { path }) => sum + path.length / 2, 0));
  const { chains, rest } = takeChains(pieces, vertices);
  return { rings: traceRings(rest, vertices), chains };
}

/** Numbers the distinct positions. */
class Vertices {
  readonly positions: Int32Array;
  count = 0;
  readonly #slots: Int32Array;

  constructor(most: number) {
    this.positions = new Int32Array(2 * most);
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * most + 2)));
  }

  numberOf(x: number, y: number): number {
    const { positions } = this;
    const mask = this.#slots.length - 1;
    const hash = Math.imul(Math.imul(x, 0x9e3779b1) ^ y, 0x85ebca6b);
    let slot = (hash ^ (hash >>> 15)) & mask;
    for (let known; (known = this.#slots[slot] - 1) >= 0; slot = (slot + 1) & mask)
      if (positions[2 * known] === x && positions[2 * known + 1] === y) return known;
    positions[2 * this.count] = x;
    positions[2 * this.count + 1] = y;
    return (this.#slots[slot] = ++this.count) - 1;
  }
}

/** A vertex where an odd number of pieces end is loose. Each is paired with the nearest other, by the fewest pieces. */
function takeChains(pieces: readonly Strand[], vertices: Vertices): { chains: Strand[]; rest: Strand[] } {
  const ends = pieces.map(({ path }) => [
    vertices.numberOf(path[0], path[1]),
    vertices.numberOf(path.at(-2)!, path.at(-1)!),
  ]);
  const meeting = new Map<number, number[]>();
  ends.forEach((both, piece) => {
    if (both[0] !== both[1]) for (const end of both) meeting.set(end, [...(meeting.get(end) ?? []), piece]);
  });
  const loose = new Set([...meeting.keys()].filter((end) => meeting.get(end)!.length % 2));
  const [taken, chains] = [new Set<number>(), pieces.filter(({ path }) => path.length === 2)];
  const otherEnd = (piece: number, end: number): number => ends[piece][0] + ends[piece][1] - end;
  const shortestFirst = (a: number, b: number): number => pathLength(pieces[a].path) - pathLength(pieces[b].path);

  // Dead ends go first, so that a stray piece is taken and not the ring that it hangs on.
  for (const start of [...loose].sort((a, b) => meeting.get(a)!.length - meeting.get(b)!.length)) {
    if (!loose.delete(start)) continue;
    const cameBy = new Map([[start, -1]]);
    let end = start;
    for (end of cameBy.keys()) {
      if (loose.delete(end)) break;
      const onward = meeting.get(end)!.filter((piece) => !taken.has(piece));
      for (const piece of onward.length > 2 ? onward.sort(shortestFirst) : onward)
        if (!cameBy.has(otherEnd(piece, end))) cameBy.set(otherEnd(piece, end), piece);
    }
    const chain = { path: [] as Path, marks: 0 };
    for (let piece; (piece = cameBy.get(end)!) >= 0; end = otherEnd(piece, end)) {
      const path = ends[piece][0] === end ? pieces[piece].path : reversePath(pieces[piece].path);
      for (let at = chain.path.length > 0 ? 2 : 0; at < path.length; at++) chain.path.push(path[at]);
      chain.marks |= pieces[piece].marks;
      taken.add(piece);
    }
    chains.push(chain);
  }
  return { chains, rest: pieces.filter((_, piece) => !taken.has(piece)) };
}

/** An even number of the pieces' edges meet at each vertex. Two edges between the same vertices cancel out. */
function traceRings(pieces: readonly Strand[], vertices: Vertices): Strand[] {
  const most = vertices.positions.length / 2;
  // An edge has two halves, one for each direction: 2e leaves its start, and 2e + 1 its end.
  const [origins, nextHalves, firstHalves] = [2 * most, 2 * most, most].map((size) => new Int32Array(size).fill(-1));
  const [marks, isUsed] = [new Uint8Array(most), new Uint8Array(most)];
  let halves = 0;
  const addEdge = (from: number, to: number, mark: number): void => {
    let twin = firstHalves[to];
    while (twin >= 0 && (origins[twin ^ 1] !== from || isUsed[twin >> 1])) twin = nextHalves[twin];
    if (twin >= 0) return void (isUsed[twin >> 1] = 1);
    marks[halves >> 1] = mark;
    for (let side = 0; side < 2; side++, halves++) {
      const origin = (origins[halves] = side ? to : from);
      nextHalves[halves] = firstHalves[origin];
      firstHalves[origin] = halves;
    }
  };
  for (const { path, marks: mark } of pieces) {
    for (let at = 0, from = -1; at < path.length; at += 2) {
      const to = vertices.numberOf(path[at], path[at + 1]);
      if (from >= 0 && from !== to) addEdge(from, to, mark);
      from = to;
    }
  }

  const rings: Strand[] = [];
  const placeInTrail = new Int32Array(most).fill(-1);
  const trail: number[] = [];
  for (let first = 0; first < halves; first += 2) {
    for (let half = isUsed[first >> 1] ? -1 : first; half >= 0;) {
      isUsed[half >> 1] = 1;
      placeInTrail[origins[half]] = trail.push(half) - 1;
      const arrival = origins[half ^ 1];
      if (placeInTrail[arrival] >= 0) {
        const ring = { path: [] as Path, marks: 0 };
        for (const step of trail.splice(placeInTrail[arrival])) {
          ring.path.push(vertices.positions[2 * origins[step]], vertices.positions[2 * origins[step] + 1]);
          ring.marks |= marks[step >> 1];
          placeInTrail[origins[step]] = -1;
        }
        rings.push(ring);
      }
      if (trail.length === 0) break;
      // Keeping to the piece gives the rings as they were mapped, where they touch.
      half += half & 1 ? -2 : 2;
      if (origins[half] !== arrival || isUsed[half >> 1])
        for (half = firstHalves[arrival]; isUsed[half >> 1];) half = nextHalves[half];
    }
  }
  return rings;
}
