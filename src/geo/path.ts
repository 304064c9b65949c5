/** Positions in a tile as x0, y0, x1, y1 and so on, with y growing downwards. A ring does not repeat its start. */
export type Path = number[];

/** An outer ring of positive area, then its holes, of negative area. */
export type Polygon = Path[];

export type Box = [minX: number, minY: number, maxX: number, maxY: number];

export function pathBox(path: ArrayLike<number>, box: Box = [Infinity, Infinity, -Infinity, -Infinity]): Box {
  for (let at = 0; at < path.length; at += 2) {
    if (path[at] < box[0]) box[0] = path[at];
    if (path[at] > box[2]) box[2] = path[at];
    if (path[at + 1] < box[1]) box[1] = path[at + 1];
    if (path[at + 1] > box[3]) box[3] = path[at + 1];
  }
  return box;
}

export function boxesMeet(a: Box, b: Box): boolean {
  return a[0] <= b[2] && a[1] <= b[3] && a[2] >= b[0] && a[3] >= b[1];
}

/** Positive when the ring runs clockwise on the screen. */
export function ringArea(ring: ArrayLike<number>): number {
  let twice = 0;
  // It is measured from the ring's own start, which keeps a small ring far from the origin exact.
  for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2)
    twice += (ring[last] - ring[at]) * (ring[last + 1] + ring[at + 1] - 2 * ring[1]);
  return twice / 2;
}

export function pathLength(path: Path): number {
  let length = 0;
  for (let at = 2; at < path.length; at += 2)
    length += Math.sqrt((path[at] - path[at - 2]) ** 2 + (path[at + 1] - path[at - 1]) ** 2);
  return length;
}

/** Rounds to the grid. */
export function scalePaths(paths: Path[], factor: number): Path[] {
  return factor === 1 ? paths : paths.map((path) => path.map((value) => Math.round(value * factor)));
}

export function roundPath(path: Path): Path {
  const rounded: Path = [];
  for (const value of path) rounded.push(Math.round(value) | 0);
  return rounded;
}

/** Setting an array's length is a slow call in V8. */
export function dropLastVertex(path: Path): void {
  path.pop();
  path.pop();
}

export function reversePath(path: Path): Path {
  const reversed: Path = [];
  for (let at = path.length - 2; at >= 0; at -= 2) reversed.push(path[at], path[at + 1]);
  return reversed;
}

/** The position must not lie on the ring itself. */
export function ringContains(ring: Path, x: number, y: number): boolean {
  let inside = false;
  for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
    const [ay, by] = [ring[last + 1], ring[at + 1]];
    if (ay > y !== by > y && x < ring[last] + ((ring[at] - ring[last]) * (y - ay)) / (by - ay)) inside = !inside;
  }
  return inside;
}

/**
 * Groups a feature's rings, which tilemaker winds either way: outer rings wind as most of the area does. A ring that
 * winds like a hole but lies apart from the outer ring before it is an outer ring that rounding has turned over.
 */
export function groupRings(rings: readonly Path[]): Polygon[] {
  if (rings.length === 1 && ringArea(rings[0]) > 0) return [[rings[0]]];
  const areas = rings.map(ringArea);
  const outerSign = areas.reduce((sum, area) => sum + area, 0) < 0 ? -1 : 1;
  const polygons: Polygon[] = [];
  let shellBox: Box | undefined;
  rings.forEach((ring, at) => {
    if (areas[at] === 0) return;
    const box = pathBox(ring);
    const isHole = areas[at] * outerSign < 0 && shellBox !== undefined && boxesMeet(box, shellBox);
    const wound = areas[at] < 0 === isHole ? ring : reversePath(ring);
    if (isHole) return void polygons.at(-1)!.push(wound);
    polygons.push([wound]);
    shellBox = box;
  });
  return polygons;
}
