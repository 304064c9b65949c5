import type { Box } from './path.js';

/** Finds the items near a box among many, by listing each in the squares of a grid that its box touches. */
export class BoxIndex<T> {
  readonly #squares = new Map<number, T[]>();

  /** What lies outside the square from 0 to `extent` counts as lying on its edge. */
  constructor(
    private readonly extent: number,
    private readonly squaresPerSide: number,
  ) {}

  add(box: Box, item: T): void {
    for (const square of this.#squaresOf(box)) {
      if (this.#squares.has(square)) this.#squares.get(square)!.push(item);
      else this.#squares.set(square, [item]);
    }
  }

  /** All whose boxes touch this one, and some that only come close. */
  near(box: Box): T[] {
    return [...new Set(this.#squaresOf(box).flatMap((square) => this.#squares.get(square) ?? []))];
  }

  #squaresOf(box: Box): number[] {
    const count = this.squaresPerSide;
    const [x0, y0, x1, y1] = box.map((at) => Math.max(0, Math.min(count - 1, Math.floor((at / this.extent) * count))));
    const squares = [];
    for (let x = x0; x <= x1; x++) for (let y = y0; y <= y1; y++) squares.push(x * count + y);
    return squares;
  }
}
