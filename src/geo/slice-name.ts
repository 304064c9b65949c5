import { GRID_SIZE, type Rect } from './grid.js';

/** A slice holds what lies within this many cells of its rectangle, so that rounding at an edge loses nothing. */
export const SLICE_MARGIN_CELLS = 1;

/** A slice is named for its rectangle, so a name always means the same part of the world. */
export function sliceName({ x0, y0, x1, y1 }: Rect): string {
  return `slice-${[x0, y0, x1, y1].map((edge) => String(edge).padStart(5, '0')).join('-')}`;
}

/** The rectangle in a slice's name, or undefined when the text is not such a name. */
export function parseSliceName(name: string): Rect | undefined {
  const match = /^slice-(\d{5})-(\d{5})-(\d{5})-(\d{5})$/.exec(name);
  if (!match) return undefined;
  const [x0, y0, x1, y1] = match.slice(1).map(Number);
  return x0 < x1 && y0 < y1 && x1 <= GRID_SIZE && y1 <= GRID_SIZE ? { x0, y0, x1, y1 } : undefined;
}

export function slicePbfName(rect: Rect): string {
  return `${sliceName(rect)}.osm.pbf`;
}
