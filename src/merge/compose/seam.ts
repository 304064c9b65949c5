import type { Path } from '../../geo/path.js';
import type { Territory } from './territory.js';

/** What a slice's feature comes to in the composed tile. */
export interface Shape {
  readonly kind: string;
  readonly paths: Path[];
  /** Polygons from a seam. They may overlap the others, so each is a feature of its own. */
  readonly apart: Path[][];
}

/** The seam rule for one geometry type in one layer of one tile. */
export interface Seam {
  /** Announces the slice whose features come next. */
  enter(territory: Territory): void;
  /** Adds to `shape` what lies well inside the slice, and holds back what is at a seam. Tells if it found any. */
  add(shape: Shape, paths: Path[]): boolean;
  /** Puts what was held back into the shapes. */
  finish(): void;
}
