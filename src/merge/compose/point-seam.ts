import type { Path } from '../../geo/path.js';
import type { Seam, Shape } from './seam.js';
import type { Territory } from './territory.js';

/** A slice is trusted for the points in or beside it. A point is kept as often as any one such slice has it. */
export class PointSeam implements Seam {
  readonly #kept = new Map<string, number>();
  readonly #offered = new Map<string, number>();
  #territory!: Territory;

  enter(territory: Territory): void {
    this.#territory = territory;
    this.#offered.clear();
  }

  add(shape: Shape, points: Path[]): boolean {
    const [minX, minY, maxX, maxY] = this.#territory.exact;
    for (const point of points) {
      // A position stands for the unit square to its right and below.
      const depth = Math.min(point[0] + 1 - minX, point[1] + 1 - minY, maxX - point[0], maxY - point[1]);
      if (depth > 1 || (depth >= 0 && this.#isNew(`${shape.kind} ${point.join()}`))) shape.paths.push(point);
    }
    return shape.paths.length > 0;
  }

  finish(): void {}

  #isNew(name: string): boolean {
    const count = (this.#offered.get(name) ?? 0) + 1;
    this.#offered.set(name, count);
    if (count <= (this.#kept.get(name) ?? 0)) return false;
    this.#kept.set(name, count);
    return true;
  }
}
