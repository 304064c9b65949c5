/** A template is OSM data in memory, whose objects refer to each other by their places in its lists. */
import { statSync } from 'node:fs';
import { Columns, KINDS, NODE, UNITS_PER_DEGREE, WAY } from '../../dist/src/formats/osm-pbf/columns.js';
import { forEachBlock } from '../../dist/src/formats/osm-pbf/units.js';
import { widenBox } from '../../dist/src/geo/grid.js';
import { sampleTown } from '../../dist/src/sample/town.js';

export const TYPES = ['node', 'way', 'relation'];

/** Takes any PBF extract. Without one it takes the sample town. */
export function readTemplate(file) {
  if (!file) return makeTemplate(sampleTown().data);
  const [lists, columns] = [[[], [], []], new Columns()];
  forEachBlock(file, { start: 0, end: statSync(file).size }, (block) => {
    for (const kind of KINDS) {
      block.decode(columns.clear(kind), 'tags');
      for (let at = 0; at < columns.count; at++)
        lists[kind].push({ id: columns.ids[at], tags: columns.tagsOf(at), ...shapeOf(columns, at) });
    }
  });
  return makeTemplate({ nodes: lists[0], ways: lists[1], relations: lists[2] });
}

function shapeOf({ kind, lons, lats, refs, refStarts, roles, memberKinds, strings }, at) {
  if (kind === NODE) return { lon: lons[at] / UNITS_PER_DEGREE, lat: lats[at] / UNITS_PER_DEGREE };
  const own = [...refs.subarray(refStarts[at], refStarts[at + 1])];
  if (kind === WAY) return { refs: own };
  const member = (ref, place) => ({ ref, type: TYPES[memberKinds[place]], role: strings.textOf(roles[place]) });
  return { members: own.map((ref, index) => member(ref, refStarts[at] + index)) };
}

/** References to objects that the data lacks are dropped. */
export function makeTemplate(data) {
  const lists = [data.nodes, data.ways, data.relations].map((list) => [...list].sort((a, b) => a.id - b.id));
  const places = lists.map((list) => new Map(list.map(({ id }, place) => [id, place])));
  const bounds = [180, 90, -180, -90];
  for (const { lon, lat } of lists[NODE]) widenBox(bounds, [lon, lat, lon, lat]);
  const convert = ({ lon, lat, tags = {}, refs, members }) => ({
    lon,
    lat,
    texts: Object.entries(tags).flat(),
    refs: refs?.flatMap((ref) => places[NODE].get(ref) ?? []),
    members: members
      ?.map(({ type, role, ref }) => ({ type, role, place: places[TYPES.indexOf(type)].get(ref) }))
      .filter(({ place }) => place !== undefined),
  });
  return { objects: lists.map((list) => list.map(convert)), bounds };
}
