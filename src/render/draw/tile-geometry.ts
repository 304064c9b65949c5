/** Takes pieces from the plane to the grid of one tile. Every polygon that it gives is valid. */
import { BUFFER_SHARE } from '../../formats/mvt/tile.js';
import { clusterBoxes } from '../../geo/clusters.js';
import { joinLines } from '../../geo/join-lines.js';
import {
  type Box,
  dropLastVertex,
  type Path,
  pathBox,
  pathLength,
  type Polygon,
  reversePath,
  ringArea,
} from '../../geo/path.js';
import { EVERYWHERE, PATH_HEAD, type ShapeStore } from '../../geo/shape-store.js';
import { dropSmallTriangles, simplifyLine, thinRing } from '../../geo/simplify.js';
import { dissolveRings, fillRings } from '../../geo/union.js';
import type { TileRules } from '../../tilemaker/layer-rules.js';

/** A simplified ring is left out if it is no longer than this many tolerances. */
const LEAST_RING_TOLERANCES = 3;
/** A ring whose area would change by more than this share, as a river's does, is simplified less. */
const AREA_SHARE = 0.05;
/** With Visvalingam's method, a tolerance stands for a triangle of this many times its square. */
const TRIANGLE_SQUARES = 4;

export class TileGeometry {
  readonly #left: number;
  readonly #top: number;
  readonly #scale: number;
  /** The buffer runs between these positions, on both axes. */
  readonly #low: number;
  readonly #high: number;

  constructor(
    private readonly store: ShapeStore,
    tile: Box,
    extent: number,
  ) {
    this.#left = tile[0];
    this.#top = tile[1];
    this.#scale = extent / (tile[2] - tile[0]);
    this.#low = Math.floor(-extent * BUFFER_SHARE);
    this.#high = Math.floor(extent * (1 + BUFFER_SHARE));
  }

  point(shape: number): Path {
    const [{ data }, at] = [this.store, shape + 1 + PATH_HEAD];
    return [
      Math.floor((data[at] - this.#left) * this.#scale) | 0,
      Math.floor((data[at + 1] - this.#top) * this.#scale) | 0,
    ];
  }

  /** Adds the stretches of a shape's lines that reach the buffer. They are not yet on the grid. */
  addLines(shape: number, lines: Path[]): void {
    const [{ data }, low, high] = [this.store, this.#low, this.#high];
    for (let count = data[shape], at = shape + 1; count > 0; count--) {
      const [first, end] = [at + PATH_HEAD, at + PATH_HEAD + data[at]];
      let line: Path | undefined;
      let lastX = 0;
      let lastY = 0;
      for (at = first; at < end; at += 2) {
        const x = (data[at] - this.#left) * this.#scale;
        const y = (data[at + 1] - this.#top) * this.#scale;
        const isOff =
          (x < low && lastX < low) ||
          (y < low && lastY < low) ||
          (x > high && lastX > high) ||
          (y > high && lastY > high);
        if (at === first || isOff) line = undefined;
        else if (line) line.push(x, y);
        else lines.push((line = [lastX, lastY, x, y]));
        lastX = x;
        lastY = y;
      }
    }
  }

  /** Joins, simplifies and rounds the lines of one feature. */
  finishLines(lines: Path[], { tolerance, dropsTriangles, combinesLines }: TileRules): Path[] {
    const [units, finished] = [tolerance * this.#scale, [] as Path[]];
    for (const line of combinesLines ? joinLines(lines, true) : lines) {
      const simple = dropsTriangles && units > 0 ? this.#dropTriangles(line, units) : simplifyLine(line, units);
      const path: Path = [];
      for (let at = 0; at < simple.length; at += 2) addVertex(path, simple[at], simple[at + 1]);
      if (path.length >= 4) finished.push(path);
    }
    return finished;
  }

  polygons(shape: number, rules: TileRules): Polygon[] {
    const [{ data }, low, high] = [this.store, this.#low, this.#high];
    if (shape === EVERYWHERE) return [[[low, low, high, low, high, high, low, high]]];
    let rings: Path[] | undefined;
    for (let count = data[shape], at = shape + 1; count > 0; count--, at += PATH_HEAD + data[at]) {
      if (data[at + 1] < rules.leastSize) continue;
      const ring: Path = [];
      for (let vertex = at + PATH_HEAD, end = vertex + data[at]; vertex < end; vertex += 2)
        addCorner(ring, (data[vertex] - this.#left) * this.#scale, (data[vertex + 1] - this.#top) * this.#scale);
      if (ring[0] === ring[ring.length - 2] && ring[1] === ring[ring.length - 1]) dropLastVertex(ring);
      const simple = rules.tolerance > 0 && ring.length >= 6 ? this.#simplifyRing(ring, rules) : ring;
      if (simple.length >= 6) rings = appended(rings, simple);
    }
    return rings ? fillRings(rings) : [];
  }

  #simplifyRing(ring: Path, { tolerance, dropsTriangles }: TileRules): Path {
    const units = tolerance * this.#scale;
    const area = ringArea(ring);
    // Either way round, it has the same start.
    ring.push(ring[0], ring[1]);
    const closed = area < 0 ? reversePath(ring) : ring;
    for (let finer = units; ; finer /= 2) {
      const simple = dropsTriangles ? this.#dropTriangles(closed, finer) : thinRing(closed, finer);
      if (!dropsTriangles && pathLength(simple) <= LEAST_RING_TOLERANCES * units) return [];
      dropLastVertex(simple);
      if (
        finer <= units / 4 ||
        Math.abs(ringArea(simple) - Math.abs(area)) <= AREA_SHARE * Math.abs(area) + units * units
      )
        return simple;
    }
  }

  #dropTriangles(line: Path, units: number): Path {
    const [low, high] = [this.#low + 1, this.#high - 1];
    return dropSmallTriangles(line, TRIANGLE_SQUARES * units * units, [low, low, high, high]);
  }
}

/** An empty array takes room for 17 items with its first, and most shapes have one ring. */
function appended<T>(list: T[] | undefined, item: T): T[] {
  list?.push(item);
  return list ?? [item];
}

/** Positions are rounded down, so a unit belongs to the slice that has its corner. */
function addVertex(path: Path, exactX: number, exactY: number): void {
  const x = Math.floor(exactX) | 0;
  const y = Math.floor(exactY) | 0;
  if (path.length === 0 || x !== path[path.length - 2] || y !== path[path.length - 1]) path.push(x, y);
}

/** It leaves out the vertices at which a ring runs straight on or straight back, as rounding often makes it do. */
function addCorner(ring: Path, exactX: number, exactY: number): void {
  const x = Math.floor(exactX) | 0;
  const y = Math.floor(exactY) | 0;
  let end = ring.length;
  while (
    end >= 4 &&
    (ring[end - 2] - ring[end - 4]) * (y - ring[end - 3]) === (ring[end - 1] - ring[end - 3]) * (x - ring[end - 4])
  ) {
    dropLastVertex(ring);
    end -= 2;
  }
  if (end !== 2 || x !== ring[0] || y !== ring[1]) ring.push(x, y);
}

/** Unites those polygons that touch or overlap. */
export function combinePolygons(polygons: readonly Polygon[]): Polygon[] {
  const clusters = clusterBoxes(
    polygons.map(([shell]) => pathBox(shell)),
    0,
  );
  return clusters.flatMap((cluster) =>
    cluster.length === 1 ? [polygons[cluster[0]]] : dissolveRings(cluster.flatMap((index) => polygons[index])),
  );
}
