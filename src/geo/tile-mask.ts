/** The tiles that an outline touches, in a size that does not depend on the number of its points. */
import { latToY, tileSide } from './grid.js';

/** Its edges are straight in degrees. A longitude may lie past 180°, where the world repeats. */
export type Ring = readonly (readonly [lon: number, lat: number])[];
/** The outer ring comes first, and then its holes. */
export type Polygon = readonly Ring[];

/** The rows from `y0` up to, and without, `y1`. */
export type Rows = readonly [y0: number, y1: number];
/** It has the rows of each column of tiles at `MASK_ZOOM`, from north to south. */
export type TileMask = Readonly<Record<number, readonly Rows[]>>;

/** A tile of a higher zoom counts as its ancestor at this one does. */
const MASK_ZOOM = 14;
const SIDE = 2 ** MASK_ZOOM;

const columnOf = (lon: number): number => ((lon + 180) / 360) * SIDE;
const rowOf = (lat: number): number => Math.min(SIDE - 1, Math.floor(latToY(lat) / tileSide(MASK_ZOOM)));
const rowsBetween = (a: number, b: number): Rows => [rowOf(Math.max(a, b)), rowOf(Math.min(a, b)) + 1];

function united(list: readonly Rows[]): Rows[] {
  const result: [number, number][] = [];
  for (const [y0, y1] of list.toSorted(([a], [b]) => a - b)) {
    const last = result.at(-1);
    if (last && y0 <= last[1]) last[1] = Math.max(last[1], y1);
    else result.push([y0, y1]);
  }
  return result;
}

function without(list: readonly Rows[], removed: readonly Rows[]): readonly Rows[] {
  const around = ([y0, y1]: Rows, [from, to]: Rows): Rows[] => [
    [y0, Math.min(y1, from)],
    [Math.max(y0, to), y1],
  ];
  return removed.reduce((left, gap) => left.flatMap((rows) => around(rows, gap)).filter(([y0, y1]) => y0 < y1), list);
}

/** Finds, for each column, the rows that a ring's edges touch, and those in which the column's middle is inside. */
function trace(ring: Ring): Map<number, { edges: Rows[]; inside: Rows[] }> {
  const columns = new Map<number, { edges: Rows[]; crossings: number[] }>();
  ring.forEach((point, index) => {
    const ends = [point, ring[(index + 1) % ring.length]].sort(([a], [b]) => a - b);
    const [[x0, lat0], [x1, lat1]] = ends.map(([lon, lat]) => [columnOf(lon), lat]);
    const latAt = (x: number): number => lat0 + ((lat1 - lat0) * (x - x0)) / (x1 - x0);
    for (let x = Math.floor(x0); x < x1; x++) {
      if (!columns.has(x)) columns.set(x, { edges: [], crossings: [] });
      const { edges, crossings } = columns.get(x)!;
      edges.push(rowsBetween(x <= x0 ? lat0 : latAt(x), x + 1 >= x1 ? lat1 : latAt(x + 1)));
      if (x0 <= x + 0.5 && x + 0.5 < x1) crossings.push(latAt(x + 0.5));
    }
  });
  return new Map(
    [...columns].map(([x, { edges, crossings }]) => {
      const lats = crossings.sort((a, b) => a - b);
      const inside = lats.flatMap((lat, index) => (index % 2 ? [rowsBetween(lats[index - 1], lat)] : []));
      return [x, { edges: united(edges), inside }];
    }),
  );
}

export function maskOf(polygons: readonly Polygon[]): TileMask {
  const mask: Record<number, Rows[]> = {};
  for (const [outer, ...holes] of polygons) {
    const touched = new Map<number, readonly Rows[]>();
    for (const [x, { edges, inside }] of trace(outer)) touched.set(x, united([...edges, ...inside]));
    for (const hole of holes)
      for (const [x, { edges, inside }] of trace(hole))
        if (touched.has(x)) touched.set(x, without(touched.get(x)!, without(inside, edges)));
    for (const [x, rows] of touched) mask[x & (SIDE - 1)] = united([...(mask[x & (SIDE - 1)] ?? []), ...rows]);
  }
  return mask;
}

interface Run {
  readonly z: number;
  readonly x: number;
  readonly y: number;
  readonly count: number;
}

/** Returns a function that gives those parts of a run of tiles, from `y` southwards, which the mask has. */
export function maskFilter(mask: TileMask): <T extends Run>(run: T) => T[] {
  const known = new Map<number, readonly Rows[]>();
  function rowsAt(z: number, x: number): readonly Rows[] {
    if (z >= MASK_ZOOM) {
      const scale = 2 ** (z - MASK_ZOOM);
      return (mask[Math.floor(x / scale)] ?? []).map(([y0, y1]) => [y0 * scale, y1 * scale]);
    }
    const key = 2 ** z + x;
    if (!known.has(key)) {
      const below = [...rowsAt(z + 1, 2 * x), ...rowsAt(z + 1, 2 * x + 1)];
      known.set(key, united(below.map(([y0, y1]) => [Math.floor(y0 / 2), Math.ceil(y1 / 2)])));
    }
    return known.get(key)!;
  }
  return (run) =>
    rowsAt(run.z, run.x).flatMap(([y0, y1]) => {
      const [y, end] = [Math.max(y0, run.y), Math.min(y1, run.y + run.count)];
      return y < end ? [{ ...run, y, count: end - y }] : [];
    });
}
