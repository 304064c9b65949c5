/** The steps of the survey of large areas. They run in order in one worker thread, which keeps what they find. */
import { Columns, type Kind, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { lastAtMost } from '../../formats/osm-pbf/id-search.js';
import type { OsmRelation } from '../../formats/osm-pbf/objects.js';
import { areaTester } from '../../formats/osm-pbf/relations.js';
import { readUnit, type Unit } from '../../formats/osm-pbf/units.js';
import { writePbf } from '../../formats/osm-pbf/write-objects.js';
import { cellX, cellY } from '../../geo/cell-of.js';
import { hullOfRects, type Rect } from '../../geo/grid.js';
import { limitGarbage } from '../../threads/garbage.js';
import { type BorderSides, findSides } from './border-sides.js';

export interface SurveyFiles {
  readonly input: string;
  readonly withSides: boolean;
  readonly largeNodes: number;
  readonly standInsPath: string;
}

export interface LargeArea {
  readonly id: number;
  readonly nodes: number;
  readonly isMultipolygon: boolean;
  readonly hasParent: boolean;
  /** Only an area that weighs on a slice has a name and a place. The box is that of its ways' first nodes. */
  readonly giant?: { readonly name: string; readonly rect: Rect };
}

export interface Findings {
  readonly areas: readonly LargeArea[];
  readonly sides?: BorderSides;
}

const GIANT_NODES = 20_000;
const MAX_LARGE_AREAS = 20_000;
/** The relations with the most members are measured, up to these counts. */
const MAX_CANDIDATES = 100_000;
const MAX_MEMBERS = 2_000_000;
/** To tell which way a ring runs, every eighth node of a long way is enough. */
const SHORT_WAY_NODES = 64;
const SAMPLE_STRIDE = 8;
/** No relation has the ID of the way that stands in for all members. */
const STAND_IN_WAY = 2 ** 48;

interface Candidate {
  readonly id: number;
  readonly outer: number[];
  readonly inner: number[];
  readonly country?: string;
  nodes: number;
}

const columns = new Columns();
const waysOf = ({ outer, inner }: Candidate): number[] => outer.concat(inner);
let candidates: Candidate[] = [];
let [leastMembers, memberCount] = [1, 0];
const [countries, children] = [[] as Candidate[], [] as number[]];
/** The ways, and then the nodes, that are looked for. */
const wanted = [new Float64Array(0), new Float64Array(0)];
const borderNodes = new Map<number, number[]>();
let [wayLengths, firstNodes, locations] = [new Uint32Array(0), new Float64Array(0), new Int32Array(0)];

function placeIn(sorted: Float64Array, id: number): number {
  const place = lastAtMost(sorted, id);
  return sorted[place] === id ? place : -1;
}

function distinct(ids: number[]): Float64Array<ArrayBuffer> {
  return Float64Array.from(ids)
    .sort()
    .filter((id, at, all) => id !== all[at - 1]);
}

export function read(files: SurveyFiles, { kind, unit }: { kind: Kind; unit: Unit }): void {
  limitGarbage();
  if (kind === RELATION) return readRelations(files, readUnit(files.input, unit, kind, 'tags', columns));
  const [first, last] = [lastAtMost(wanted[kind], unit.firstId - 1) + 1, lastAtMost(wanted[kind], unit.lastId)];
  if (first > last) return;
  const { ids, count, refStarts, refs, lats, lons } = readUnit(files.input, unit, kind, 'geometry', columns);
  for (let place = first, found = ids.subarray(0, count); place <= last; place++) {
    const object = placeIn(found, wanted[kind][place]);
    if (object < 0) continue;
    if (kind === NODE) {
      locations.set([lons[object], lats[object]], 2 * place);
      continue;
    }
    const nodes = refs.subarray(refStarts[object], refStarts[object + 1]);
    [wayLengths[place], firstNodes[place]] = [nodes.length, nodes[0] ?? 0];
    const isSample = (_: number, at: number): boolean =>
      nodes.length <= SHORT_WAY_NODES || at % SAMPLE_STRIDE === 0 || at === nodes.length - 1;
    if (borderNodes.has(ids[object])) borderNodes.set(ids[object], Array.from(nodes.filter(isSample)));
  }
}

function readRelations({ withSides }: SurveyFiles, relations: Columns): void {
  const { count, ids, refStarts, refs, memberKinds, roles, strings } = relations;
  const isArea = areaTester(relations);
  const [level, two, inner] = ['admin_level', '2', 'inner'].map((text) => strings.addText(text));
  for (let relation = 0; relation < count; relation++) {
    const tags = withSides && relations.tagValue(relation, level) === two ? relations.tagsOf(relation) : undefined;
    const country = tags?.boundary === 'administrative' ? tags['ISO3166-1:alpha3'] : undefined;
    const candidate: Candidate = { id: ids[relation], outer: [], inner: [], country, nodes: 0 };
    for (let ref = refStarts[relation]; ref < refStarts[relation + 1]; ref++) {
      if (memberKinds[ref] === WAY) candidate[roles[ref] === inner ? 'inner' : 'outer'].push(refs[ref]);
      else if (memberKinds[ref] === RELATION) children.push(refs[ref]);
    }
    const members = candidate.outer.length + candidate.inner.length;
    if (country) countries.push(candidate);
    if (members < leastMembers || !isArea(relation)) continue;
    candidates.push(candidate);
    memberCount += members;
    while (candidates.length > MAX_CANDIDATES || memberCount > MAX_MEMBERS) {
      leastMembers = Math.ceil(leastMembers * 1.25);
      candidates = candidates.filter((each) => waysOf(each).length >= leastMembers);
      memberCount = candidates.reduce((sum, each) => sum + waysOf(each).length, 0);
    }
  }
}

export function endPass({ largeNodes }: SurveyFiles, kind: Kind): void {
  if (kind === RELATION) {
    wanted[WAY] = distinct([...candidates, ...countries].flatMap(waysOf));
    [wayLengths, firstNodes] = [new Uint32Array(wanted[WAY].length), new Float64Array(wanted[WAY].length)];
    for (const way of countries.flatMap(waysOf)) borderNodes.set(way, []);
  } else if (kind === WAY) {
    for (const each of candidates)
      each.nodes = waysOf(each).reduce((sum, way) => sum + wayLengths[placeIn(wanted[WAY], way)], 0);
    candidates = candidates
      .filter(({ nodes }) => nodes >= largeNodes)
      .sort((a, b) => b.nodes - a.nodes || a.id - b.id)
      .slice(0, MAX_LARGE_AREAS);
    wanted[NODE] = distinct([...candidates.map(landmarks), ...borderNodes.values()].flat());
    locations = new Int32Array(2 * wanted[NODE].length).fill(NO_LOCATION);
  }
}

/** The nodes that show where a giant area lies. */
function landmarks(area: Candidate): number[] {
  const places = area.nodes >= GIANT_NODES ? waysOf(area).map((way) => placeIn(wanted[WAY], way)) : [];
  return places.filter((place) => wayLengths[place] > 0).map((place) => firstNodes[place]);
}

function locate(node: number): [lon: number, lat: number] | undefined {
  const at = 2 * placeIn(wanted[NODE], node);
  return locations[at] === NO_LOCATION || locations[at + 1] === NO_LOCATION
    ? undefined
    : [locations[at], locations[at + 1]];
}

function rectOf(area: Candidate): Rect | undefined {
  const cells = landmarks(area).flatMap((node): Rect[] => {
    const location = locate(node);
    if (!location) return [];
    const [x0, y0] = [cellX(location[0]), cellY(location[1])];
    return [{ x0, y0, x1: x0 + 1, y1: y0 + 1 }];
  });
  return cells.length > 0 ? cells.reduce(hullOfRects) : undefined;
}

export function conclude({ input, withSides, standInsPath }: SurveyFiles, units: readonly Unit[]): Findings {
  const [byId, childIds] = [new Map(candidates.map((each) => [each.id, each])), distinct(children)];
  const areas: LargeArea[] = [];
  function* relations(): Generator<OsmRelation> {
    for (const unit of byId.size > 0 ? units : []) {
      const { count, ids } = readUnit(input, unit, RELATION, 'tags', columns);
      for (let relation = 0; relation < count; relation++) {
        const area = byId.get(ids[relation]);
        if (!area) continue;
        const [{ id, nodes }, tags, rect] = [area, columns.tagsOf(relation), rectOf(area)];
        const giant = rect && { name: (tags.name ?? '').slice(0, 80), rect };
        areas.push({
          id,
          nodes,
          isMultipolygon: tags.type === 'multipolygon',
          hasParent: placeIn(childIds, id) >= 0,
          giant,
        });
        yield { id, tags, members: [{ type: 'way', ref: STAND_IN_WAY, role: 'outer' }] };
      }
    }
  }
  const nodes = [0, 1, 2, 3].map((at) => ({
    id: at + 1,
    lon: (1 + ((at ^ (at >> 1)) & 1)) / 3000,
    lat: (1 + (at >> 1)) / 3000,
  }));
  writePbf(standInsPath, { nodes, ways: [{ id: STAND_IN_WAY, refs: [1, 2, 3, 4, 1] }], relations: relations() });
  const borders = countries.map(({ country, outer, inner }) => ({ code: country!, outer, inner }));
  return { areas, sides: withSides ? findSides(borders, borderNodes, locate) : undefined };
}
