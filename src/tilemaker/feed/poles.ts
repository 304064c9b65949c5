/**
 * Keeps shapes that pass 85.05° within the 32 bits that the plane and tilemaker have for a height. All that lies
 * beyond the edge of the map is squeezed into a thin strip. Each segment gets a vertex where it enters the strip, so
 * the part that shows keeps its course.
 */
import { type Columns, UNITS_PER_DEGREE } from '../../formats/osm-pbf/columns.js';
import { MAX_LATITUDE, tileSide, yToLat } from '../../geo/grid.js';

const POLE_UNITS = 90 * UNITS_PER_DEGREE;
const EDGE_UNITS = MAX_LATITUDE * UNITS_PER_DEGREE;

export function isOnMap(latUnits: number): boolean {
  return Math.abs(latUnits) <= EDGE_UNITS;
}

/** The height on a Mercator map. It is finite at the poles, because no float is exactly a right angle. */
function mercator(latUnits: number): number {
  return Math.asinh(Math.tan((latUnits / POLE_UNITS) * (Math.PI / 2)));
}

export class PolarStrip {
  /** The strip's two latitudes. It starts outside the buffer of the tiles of zoom 14. */
  readonly #inner: number;
  readonly #outer: number;

  constructor() {
    const [inner, outer] = [1 / 8, 7 / 8].map((tiles) => yToLat(-tiles * tileSide(14)));
    this.#inner = Math.round(inner * UNITS_PER_DEGREE);
    this.#outer = Math.round(outer * UNITS_PER_DEGREE);
  }

  squeeze(latUnits: number): number {
    const beyond = Math.abs(latUnits) - this.#inner;
    if (beyond <= 0) return latUnits;
    // The root gives most of the strip to what lies just past the edge, which is where shapes have their detail.
    const share = (beyond / (POLE_UNITS - this.#inner)) ** 0.25;
    return Math.sign(latUnits) * Math.round(this.#inner + share * (this.#outer - this.#inner));
  }

  /** Changes the locations of ways, which may gain some. Their references no longer fit afterwards. */
  fit(ways: Columns): void {
    const { count, refStarts, lats, lons } = ways;
    if (!this.#isReached(lats, ways.refCount)) return;
    const [newLats, newLons]: number[][] = [[], []];
    for (let way = 0, ref = 0; way < count; refStarts[++way] = newLats.length) {
      for (const first = ref, end = refStarts[way + 1]; ref < end; ref++) {
        for (const lat of ref > first ? this.#crossings(lats[ref - 1], lats[ref]) : []) {
          // From the southern end, so that two ways along one segment get the same vertex.
          const [from, to] = lats[ref - 1] < lats[ref] ? [ref - 1, ref] : [ref, ref - 1];
          const share = (mercator(lat) - mercator(lats[from])) / (mercator(lats[to]) - mercator(lats[from]));
          newLats.push(lat);
          newLons.push(Math.round(lons[from] + share * (lons[to] - lons[from])));
        }
        newLats.push(this.squeeze(lats[ref]));
        newLons.push(lons[ref]);
      }
    }
    ways.reserveLocations(newLats.length);
    ways.lats.set(newLats);
    ways.lons.set(newLons);
  }

  #isReached(lats: Int32Array, count: number): boolean {
    for (let at = 0; at < count; at++) if (lats[at] > this.#inner || lats[at] < -this.#inner) return true;
    return false;
  }

  /** The inner edges of the two strips that a segment crosses, in the order that it does. */
  #crossings(from: number, to: number): number[] {
    const edges = from < to ? [-this.#inner, this.#inner] : [this.#inner, -this.#inner];
    return edges.filter((edge) => Math.min(from, to) < edge && edge < Math.max(from, to));
  }
}
