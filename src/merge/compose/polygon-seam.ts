import { crc32 } from 'node:zlib';
import { BoxIndex } from '../../geo/box-index.js';
import { clipRing } from '../../geo/clip.js';
import { type Box, groupRings, type Path, pathBox, type Polygon, roundPath } from '../../geo/path.js';
import { unionRings } from '../../geo/union.js';
import type { Seam, Shape } from './seam.js';
import { boxArea, isWellInside, sharedArea, type Territory } from './territory.js';

/** A polygon at a seam, as one or more slices drew it, vertex for vertex. */
interface Crossing {
  readonly shape: Shape;
  readonly box: Box;
  /** This much of the box lies in those slices. */
  agreedArea: number;
  /** What lies in those slices. */
  readonly pieces: Path[];
}

/**
 * A polygon that every slice under it drew alike is kept whole. Any other is cut to each slice, and the pieces of one
 * kind are united, which takes the seam out of them.
 */
export class PolygonSeam implements Seam {
  readonly #crossings = new Map<string, Crossing>();
  readonly #offered = new Map<string, number>();
  #territory!: Territory;

  constructor(private readonly extent: number) {}

  enter(territory: Territory): void {
    this.#territory = territory;
    this.#offered.clear();
  }

  add(shape: Shape, rings: Path[]): boolean {
    const own = this.#territory.box;
    let isHeld = false;
    for (const polygon of groupRings(rings)) {
      const box = pathBox(polygon[0]);
      if (isWellInside(box, own)) for (const ring of polygon) shape.paths.push(ring);
      else if (sharedArea(box, own) > 0) {
        this.#hold(shape, polygon, box);
        isHeld = true;
      }
    }
    return isHeld || shape.paths.length > 0;
  }

  finish(): void {
    const kinds = new Map<string, Crossing[]>();
    for (const crossing of this.#crossings.values()) {
      if (!kinds.has(crossing.shape.kind)) kinds.set(crossing.shape.kind, []);
      kinds.get(crossing.shape.kind)!.push(crossing);
    }
    for (const crossings of kinds.values()) {
      const index = new BoxIndex<Crossing>(this.extent, Math.ceil(Math.sqrt(crossings.length) / 4));
      for (const crossing of crossings) index.add(crossing.box, crossing);
      for (const polygon of unionRings(crossings.flatMap(({ pieces }) => pieces))) {
        // It takes the place in the drawing order of the polygon that it is most like.
        const box = pathBox(polygon[0]);
        const likeness = (other: Crossing): number => sharedArea(box, other.box) / (boxArea(box) + boxArea(other.box));
        const closest = index
          .near(box)
          .reduce((best, next) => (likeness(next) > likeness(best) ? next : best), crossings[0]);
        closest.shape.apart.push(polygon);
      }
    }
  }

  #hold(shape: Shape, polygon: Polygon, box: Box): void {
    const own = this.#territory.box;
    const checksum = polygon.reduce((sum, ring) => crc32(new Uint8Array(Int32Array.from(ring).buffer), sum), 0);
    const outline = `${shape.kind} ${box.join()} ${checksum}`;
    const copy = (this.#offered.get(outline) ?? 0) + 1;
    this.#offered.set(outline, copy);
    const name = `${outline} ${copy}`;
    const crossing = this.#crossings.get(name) ?? { shape, box, agreedArea: 0, pieces: [] };
    const isAlone = crossing.agreedArea === 0;
    crossing.agreedArea += sharedArea(box, own);
    // One that ends at the seam may be a shapefile's polygon that tilemaker has cut there.
    if (crossing.agreedArea === boxArea(box) && !(isAlone && runsAlongEdge(polygon[0], own))) {
      crossing.shape.apart.push(polygon);
      this.#crossings.delete(name);
      return;
    }
    for (const ring of polygon) crossing.pieces.push(roundPath(clipRing(ring, own)));
    this.#crossings.set(name, crossing);
  }
}

function runsAlongEdge(ring: Path, box: Box): boolean {
  return ring.some(
    (value, at) => (value === box[at & 1] || value === box[2 + (at & 1)]) && value === ring[(at + 2) % ring.length],
  );
}
