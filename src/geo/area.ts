/**
 * Makes an area of an OSM object's ways. A place is inside if an odd number of rings lie around it, whatever their
 * roles. Where the outline is not all there, only ground that is certain to be inside is kept.
 */
import { clipSegment } from './clip.js';
import { type Nested, nestRings } from './nesting.js';
import { type Outline, type Strand, traceOutline } from './outline.js';
import { type Box, type Path, pathBox, pathLength, ringContains } from './path.js';

/** The marks of a way, by its role. */
export const ROLE = { outer: 1, inner: 2, other: 4 } as const;
/** This marks an edge that closes a gap. */
const ADDED = 8;

/** A gap of up to this share of a ring's length is a slip of the mapper's, and is closed. */
const SLIP_SHARE = 0.05;
/** Pairing loose ends takes the square of their number. */
const MAX_PAIRED_CHAINS = 200;

export interface Area {
  readonly rings: Path[];
  /** Something is left out because an extract has `cut` the outline, or because it is `open` in the data. */
  readonly flaw?: 'cut' | 'open';
}

/** `missing` has the marks of the ways that the input lacks, wholly or in part. `map` is the map's bounds. */
export function assembleArea(ways: readonly Strand[], missing: number, map: Box): Area {
  const outline = traceOutline(ways);
  if (missing) {
    const closed = closeOutside(outline, missing, map);
    return closed ? { rings: closed } : { rings: certainRings(outline, missing), flaw: 'cut' };
  }
  // Ways that cancel each other out leave no ring, which counts as a flaw too.
  return outline.chains.length === 0 && outline.rings.length > 0
    ? { rings: pathsOf(outline.rings) }
    : withoutStrays(outline);
}

const pathsOf = (strands: readonly Strand[]): Path[] => strands.map(({ path }) => path);

/** Joins the loose ends two by two, the nearest first. Returns undefined if some cannot be joined. */
function bridgeGaps(chains: readonly Strand[], isAllowed: (bridge: Path) => boolean): Strand[] | undefined {
  if (chains.length > MAX_PAIRED_CHAINS) return undefined;
  const ends = chains.flatMap(({ path }) => [path.slice(0, 2), path.slice(-2)]);
  const pairs = ends.flatMap((from, a) => ends.slice(0, a).map((to, b) => ({ a, b, path: [...from, ...to] })));
  const joined = new Set<number>();
  const bridges = pairs
    .sort((first, second) => pathLength(first.path) - pathLength(second.path))
    .filter(({ a, b, path }) => !joined.has(a) && !joined.has(b) && isAllowed(path) && joined.add(a).add(b));
  return joined.size === ends.length ? bridges.map(({ path }) => ({ path, marks: ADDED })) : undefined;
}

/** Nothing is missing, so a chain is a ring with a slip in it, a stray way, or a ring that cannot be known. */
function withoutStrays({ rings, chains }: Outline): Area {
  const bridges = bridgeGaps(chains, () => true) ?? [];
  const gaps = new Map(
    bridges.flatMap(({ path }) => [0, 2].map((at) => [`${path[at]},${path[at + 1]}`, pathLength(path)])),
  );
  const gapXs = new Set(bridges.flatMap(({ path }) => [path[0], path[2]]));
  const [kept, doubtful] = [[...rings], bridges.length > 0 ? [] : pathsOf(chains)];
  for (const strand of traceOutline([...chains, ...bridges]).rings) {
    const { path } = strand;
    let gap = 0;
    for (let at = 0; at < path.length; at += 2)
      if (gapXs.has(path[at])) gap += (gaps.get(`${path[at]},${path[at + 1]}`) ?? 0) / 2;
    if (gap <= SLIP_SHARE * pathLength(path)) kept.push(strand);
    else doubtful.push(path);
  }
  // An island is shorter than the shore around it, which may be what does not close.
  const openLength = doubtful.reduce((sum, path) => sum + pathLength(path), 0);
  const mayBeIsland = ({ path, marks }: Strand): boolean =>
    pathLength(path) < openLength && (marks & ROLE.inner ? true : doubtful.some((other) => liesIn(path, other)));
  const certain = keepPolygons(pathsOf(kept), (_, index) => !mayBeIsland(kept[index]));
  return { rings: certain, flaw: certain.length < kept.length || certain.length === 0 ? 'open' : undefined };
}

function liesIn(ring: Path, other: Path): boolean {
  const [own, around] = [pathBox(ring), pathBox(other)];
  return own.every((edge, side) => (side < 2 ? edge >= around[side] : edge <= around[side]));
}

/**
 * An extract has every way within its bounds. So if all loose ends lie outside them, the outline within them is known,
 * but not which side of it is inside: the missing ways may run round the whole map. The role of a whole ring tells.
 */
function closeOutside({ rings, chains }: Outline, missing: number, map: Box): Path[] | undefined {
  const bridges = bridgeGaps(chains, ([ax, ay, bx, by]) => !clipSegment(ax, ay, bx, by, map));
  if (!bridges) return undefined;
  const closed = traceOutline([...chains, ...bridges]).rings;
  const all = [...rings, ...closed];
  const verticesOnMap = (path: Path): number =>
    path.filter((x, at) => at % 2 === 0 && x > map[0] && x < map[2] && path[at + 1] > map[1] && path[at + 1] < map[3])
      .length;
  const isHoleOnMap = !(missing & ROLE.outer) && all.every(({ path }) => verticesOnMap(path) === path.length / 2);
  const verdicts = nestRings(pathsOf(all)).flatMap(({ ring, isHole }, index) => {
    const { marks } = all[index];
    const isWitness = (marks === ROLE.outer || marks === ROLE.inner) && verticesOnMap(ring) > 0;
    return isWitness ? isHole === (marks === ROLE.inner) : [];
  });
  return !isHoleOnMap && verdicts.length > 0 && !verdicts.includes(false) ? pathsOf(all) : undefined;
}

/** Only outer ways are missing, so a whole outer ring has all its holes. */
function certainRings({ rings, chains }: Outline, missing: number): Path[] {
  if (missing !== ROLE.outer) return [];
  const holdsChain = (ring: Path): boolean =>
    chains.some(({ path }) => [0, path.length - 2].some((at) => ringContains(ring, path[at], path[at + 1])));
  return keepPolygons(pathsOf(rings), ({ ring }, index) => rings[index].marks === ROLE.outer && !holdsChain(ring));
}

/** Keeps some of the outermost rings, with all that lies in them. */
function keepPolygons(rings: readonly Path[], isKept: (shell: Nested, index: number) => boolean): Path[] {
  const nested = nestRings(rings);
  const shells = new Set(nested.filter((each, index) => !each.parent && isKept(each, index)));
  const shellOf = (each: Nested): Nested => (each.parent ? shellOf(each.parent) : each);
  return nested.filter((each) => shells.has(shellOf(each))).map(({ ring }) => ring);
}
