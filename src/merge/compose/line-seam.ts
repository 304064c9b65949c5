import { TILE_PIXELS } from '../../formats/mvt/tile.js';
import { BoxIndex } from '../../geo/box-index.js';
import { clipSegment } from '../../geo/clip.js';
import { type Box, boxesMeet, type Path, pathBox } from '../../geo/path.js';
import type { Seam, Shape } from './seam.js';
import { SharedUnits } from './shared-units.js';
import { isWellInside, type Territory } from './territory.js';

/** Where a line was cut. */
interface Cut {
  x: number;
  y: number;
  /** It names the segment that was cut in two, unless the cut is at a vertex. */
  readonly segment?: string;
}

/** A stretch of a line in one slice: `start`, then `vertices`, then `end`. */
interface Piece {
  readonly shape: Shape;
  readonly territory: Territory;
  readonly vertices: Path;
  start?: Cut;
  end?: Cut;
  next?: Piece;
  hasPrevious?: boolean;
  isDone?: boolean;
}

/** Cuts lines to their slices, and joins the pieces again where one leaves a slice and the next enters another. */
export class LineSeam implements Seam {
  readonly #pieces = new Map<string, Piece[]>();
  readonly #sharedUnits = new SharedUnits();
  #territory!: Territory;

  constructor(private readonly extent: number) {}

  enter(territory: Territory): void {
    this.#territory = territory;
  }

  add(shape: Shape, lines: Path[]): boolean {
    const { box } = this.#territory;
    let isHeld = false;
    for (const line of lines) {
      const around = pathBox(line);
      if (isWellInside(around, box)) shape.paths.push(line);
      else if (boxesMeet(around, box)) {
        if (this.#cut(shape, line, box)) isHeld = true;
        if (this.#sharedUnits.add(shape, line, this.#territory)) isHeld = true;
      }
    }
    return isHeld || shape.paths.length > 0;
  }

  finish(): void {
    for (const pieces of this.#pieces.values()) {
      linkEqualCuts(pieces);
      linkNearCuts(pieces, this.extent);
      // What is left after the open lines are loops.
      for (const piece of pieces) if (!piece.hasPrevious) emit(piece);
      for (const piece of pieces) if (!piece.isDone) emit(piece);
    }
    this.#sharedUnits.finish();
  }

  #cut(shape: Shape, line: Path, box: Box): boolean {
    if (!this.#pieces.has(shape.kind)) this.#pieces.set(shape.kind, []);
    const pieces = this.#pieces.get(shape.kind)!;
    const countBefore = pieces.length;
    let piece: Piece | undefined;
    for (let at = 2; at < line.length; at += 2) {
      const [ax, ay, bx, by] = [line[at - 2], line[at - 1], line[at], line[at + 1]];
      if (ax === bx && ay === by) continue;
      const stretch = clipSegment(ax, ay, bx, by, box);
      if (!stretch) {
        if (piece) piece.end = { x: ax, y: ay };
        piece = undefined;
        continue;
      }
      const cutAt = (share: number): Cut => ({
        x: ax + share * (bx - ax),
        y: ay + share * (by - ay),
        segment: share > 0 ? `${ax} ${ay} ${bx} ${by}` : undefined,
      });
      if (!piece) {
        const start = stretch[0] > 0 || at > 2 ? cutAt(stretch[0]) : undefined;
        pieces.push((piece = { shape, territory: this.#territory, start, vertices: stretch[0] > 0 ? [] : [ax, ay] }));
      }
      if (stretch[1] === 1) piece.vertices.push(bx, by);
      else {
        piece.end = cutAt(stretch[1]);
        piece = undefined;
      }
    }
    return pieces.length > countBefore;
  }
}

/** Both slices drew the same segment, so the cut can vanish. */
function linkEqualCuts(pieces: readonly Piece[]): void {
  const name = ({ x, y, segment }: Cut): string => `${x} ${y} ${segment}`;
  const starting = new Map<string, Piece[]>();
  for (const piece of pieces) {
    if (piece.start) starting.set(name(piece.start), [...(starting.get(name(piece.start)) ?? []), piece]);
  }
  for (const piece of pieces) {
    piece.next = piece.end && starting.get(name(piece.end))?.shift();
    if (!piece.next) continue;
    piece.next.hasPrevious = true;
    piece.end = piece.next.start = undefined;
  }
}

/** Slices simplify a line differently, so its ends may lie up to a pixel apart. They meet halfway, those that are closest first. */
function linkNearCuts(pieces: readonly Piece[], extent: number): void {
  const reach = extent / TILE_PIXELS;
  const starting = new BoxIndex<Piece>(extent, TILE_PIXELS);
  for (const piece of pieces) if (piece.start) starting.add(pathBox([piece.start.x, piece.start.y]), piece);
  const pairs: { from: Piece; to: Piece; distance: number }[] = [];
  for (const from of pieces) {
    if (!from.end) continue;
    const { x, y } = from.end;
    for (const to of starting.near([x - reach, y - reach, x + reach, y + reach])) {
      const distance = Math.abs(x - to.start!.x) + Math.abs(y - to.start!.y);
      if (distance <= reach && from.territory !== to.territory) pairs.push({ from, to, distance });
    }
  }
  for (const { from, to } of pairs.sort((a, b) => a.distance - b.distance)) {
    if (from.next || to.hasPrevious) continue;
    from.end = to.start = { x: (from.end!.x + to.start!.x) / 2, y: (from.end!.y + to.start!.y) / 2 };
    from.next = to;
    to.hasPrevious = true;
  }
}

function emit(first: Piece): void {
  const line: Path = [];
  const add = (x: number, y: number): void => {
    if (x !== line.at(-2) || y !== line.at(-1)) line.push(x, y);
  };
  for (let piece: Piece | undefined = first; piece && !piece.isDone; piece = piece.next) {
    const { start, vertices, end } = piece;
    piece.isDone = true;
    if (start) add(Math.round(start.x), Math.round(start.y));
    for (let at = 0; at < vertices.length; at += 2) add(vertices[at], vertices[at + 1]);
    if (end) add(Math.round(end.x), Math.round(end.y));
  }
  if (first.hasPrevious && line.length > 0) add(line[0], line[1]);
  if (line.length >= 4) first.shape.paths.push(line);
}
