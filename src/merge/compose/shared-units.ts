import type { Path } from '../../geo/path.js';
import type { Shape } from './seam.js';
import type { Territory } from './territory.js';

/** A segment along one column (`axis` 0) or row of units. */
interface Stroke {
  readonly shape: Shape;
  readonly axis: number;
  readonly across: number;
  readonly from: number;
  readonly to: number;
}

/**
 * A slice edge that falls between units leaves one column or row of them to two slices or more. It belongs to the last
 * of them, but a line that runs along it may be known only to another. Such lines are kept where the owner has none.
 */
export class SharedUnits {
  readonly #drawn = new Set<string>();
  readonly #offered: Stroke[] = [];

  /** Tells whether the line offers anything beside what its slice owns. */
  add(shape: Shape, line: Path, { exact, box }: Territory): boolean {
    const countBefore = this.#offered.length;
    for (let axis = 0; axis < 2; axis++) {
      const [sharesFirst, sharesLast] = [exact[axis] !== box[axis], exact[axis + 2] !== box[axis + 2]];
      if (!sharesFirst && !sharesLast) continue;
      const along = 1 - axis;
      const clamp = (value: number): number => Math.max(box[along], Math.min(box[along + 2], value));
      for (let at = 2; at < line.length; at += 2) {
        const across = line[at + axis];
        if (line[at - 2 + axis] !== across) continue;
        const stroke = { shape, axis, across, from: clamp(line[at - 2 + along]), to: clamp(line[at + along]) };
        if (across === box[axis + 2]) {
          if (sharesLast) this.#offered.push(stroke);
        } else if (sharesFirst && across === box[axis]) this.#claim(stroke);
      }
    }
    return this.#offered.length > countBefore;
  }

  finish(): void {
    for (const stroke of this.#offered) {
      const { shape, axis, across } = stroke;
      for (const [from, to] of this.#claim(stroke)) {
        shape.paths.push(axis === 0 ? [across, from, across, to] : [from, across, to, across]);
      }
    }
  }

  /** Marks a stroke's units as drawn, and returns the stretches that were not. */
  #claim({ shape, axis, across, from, to }: Stroke): [from: number, to: number][] {
    const fresh: [number, number][] = [];
    for (let at = from, step = Math.sign(to - from); at !== to; at += step) {
      const name = `${shape.kind} ${axis} ${across} ${Math.min(at, at + step)}`;
      if (this.#drawn.has(name)) continue;
      this.#drawn.add(name);
      if (fresh.at(-1)?.[1] === at) fresh.at(-1)![1] = at + step;
      else fresh.push([at, at + step]);
    }
    return fresh;
  }
}
