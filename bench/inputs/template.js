/** A template is OSM data in memory, whose objects refer to each other by their places in its lists. */
import { statSync } from 'node:fs';
import { Columns, KINDS, NODE } from '../../dist/src/formats/osm-pbf/columns.js';
import { forEachBlock } from '../../dist/src/formats/osm-pbf/units.js';
import { OBJECT_TYPES, objectAt } from '../../dist/src/formats/osm-pbf/write-objects.js';
import { widenBox } from '../../dist/src/geo/grid.js';
import { sampleTown } from '../../dist/src/sample/town.js';

/** Takes any PBF extract. Without one it takes the sample town. */
export function readTemplate(file) {
  if (!file) return makeTemplate(sampleTown().data);
  const [lists, columns] = [[[], [], []], new Columns()];
  forEachBlock(file, { start: 0, end: statSync(file).size }, (block) => {
    for (const kind of KINDS) {
      block.decode(columns.clear(kind), 'tags');
      for (let at = 0; at < columns.count; at++) lists[kind].push(objectAt(columns, at));
    }
  });
  return makeTemplate({ nodes: lists[0], ways: lists[1], relations: lists[2] });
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
      ?.map(({ type, role, ref }) => ({ type, role, place: places[OBJECT_TYPES.indexOf(type)].get(ref) }))
      .filter(({ place }) => place !== undefined),
  });
  return { objects: lists.map((list) => list.map(convert)), bounds };
}
