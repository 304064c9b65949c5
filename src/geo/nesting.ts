/** Finds which rings lie in which. They may touch at vertices, but should not cross. */
import { type Path, ringArea } from './path.js';

export interface Nested {
  readonly ring: Path;
  /** It is positive when the ring runs clockwise on the screen. */
  readonly area: number;
  /** The smallest ring around this one. */
  parent?: Nested;
  /** An odd number of rings lie around a hole. */
  isHole: boolean;
}

/** Up to this many rings, looking at every edge for each is quicker than sorting the edges first. */
const FEW_RINGS = 8;

/** Returns one entry for each ring, in their order. */
export function nestRings(rings: readonly Path[]): Nested[] {
  const nested = rings.map((ring): Nested => ({ ring, area: ringArea(ring), parent: undefined, isHole: false }));
  if (rings.length < 2) return nested;
  const strips = new Strips(rings);
  nested.forEach((own, index) => {
    for (const other of strips.ringsAround(...pointOn(own.ring))) {
      const size = Math.abs(nested[other].area);
      if (other === index || size <= Math.abs(own.area)) continue;
      own.isHole = !own.isHole;
      if (!own.parent || size < Math.abs(own.parent.area)) own.parent = nested[other];
    }
  });
  return nested;
}

/** A point on a ring's first edge that is no grid point, and so is on no other ring. */
function pointOn([ax, ay, bx, by]: Path): [x: number, y: number] {
  const share = 0.5 / (Math.max(Math.abs(bx - ax), Math.abs(by - ay)) || 1);
  return [ax + share * (bx - ax), ay + share * (by - ay)];
}

/** The edges of some rings, listed in each horizontal strip that they reach. */
class Strips {
  readonly #top: number;
  readonly #scale: number;
  /** Each edge is the number of its ring, and the place of its end in that ring. */
  readonly #edges: number[][];

  constructor(private readonly rings: readonly Path[]) {
    let [top, bottom, count] = [Infinity, -Infinity, 0];
    for (const ring of rings) {
      count += ring.length / 2;
      for (let at = 1; at < ring.length; at += 2) {
        top = Math.min(top, ring[at]);
        bottom = Math.max(bottom, ring[at]);
      }
    }
    const strips = rings.length <= FEW_RINGS ? 1 : Math.ceil(Math.sqrt(count));
    [this.#top, this.#scale] = [top, strips / (bottom - top + 1)];
    this.#edges = Array.from({ length: strips }, () => []);
    rings.forEach((ring, index) => {
      for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
        const end = this.#stripOf(Math.max(ring[last + 1], ring[at + 1]));
        for (let strip = this.#stripOf(Math.min(ring[last + 1], ring[at + 1])); strip <= end; strip++)
          this.#edges[strip].push(index, at);
      }
    });
  }

  #stripOf(y: number): number {
    return Math.floor((y - this.#top) * this.#scale);
  }

  /** These are the rings that a ray to the east crosses an odd number of times. */
  ringsAround(x: number, y: number): number[] {
    const [edges, around] = [this.#edges[this.#stripOf(y)], [] as number[]];
    for (let edge = 0; edge < edges.length; edge += 2) {
      const ring = this.rings[edges[edge]];
      const at = edges[edge + 1];
      const last = (at || ring.length) - 2;
      const ay = ring[last + 1];
      const by = ring[at + 1];
      if (ay > y === by > y || x >= ring[last] + ((ring[at] - ring[last]) * (y - ay)) / (by - ay)) continue;
      // The edges of one ring follow each other.
      if (around.at(-1) === edges[edge]) around.pop();
      else around.push(edges[edge]);
    }
    return around;
  }
}
