/** Writes a change file with a planet day's share of edits, in clusters around nodes that are picked at random. */
import { writeFileSync } from 'node:fs';
import { SILENT } from '../../dist/src/events.js';
import { Columns, NODE, RELATION, WAY } from '../../dist/src/formats/osm-pbf/columns.js';
import { readUnit } from '../../dist/src/formats/osm-pbf/units.js';
import { objectAt } from '../../dist/src/formats/osm-pbf/write-objects.js';
import { cellX, cellY } from '../../dist/src/geo/cell-of.js';
import { takeCensus } from '../../dist/src/plan/census.js';
import { seededRandom } from '../../dist/src/sample/random.js';
import { changeXml, create, modify, remove } from '../../test/support/change-xml.js';

const EDITED_SHARE = 3 / 10_000;
/** A cluster is about as large as an average changeset, and like the planet's edits it is mostly new nodes. */
const CLUSTER = { objects: 75, newWays: 5, newWayNodes: 9, movedNodes: 10, retaggedWays: 3, relationShare: 0.5 };
const VERSION = 9;
const NEW_IDS = 2e10;

/** A cluster lies in a square of about 800 metres, which may span the edge of any tile. */
const squareOf = ({ lons, lats }, node) => ((cellX(lons[node]) + 1) >> 1) * 2 ** 15 + ((cellY(lats[node]) + 1) >> 1);

export async function writeDayOfEdits(file, input) {
  const census = await takeCensus({ input, threads: 2, memoryMb: 1000, reporter: SILENT });
  const [random, columns, clusters] = [seededRandom(4), new Columns(), new Map()];
  const forEach = (kind, visit) => {
    for (const unit of census.layout[kind]) {
      readUnit(input, unit, kind, 'tags', columns);
      for (let at = 0; at < columns.count; at++) visit(at);
    }
  };
  forEach(NODE, (node) => {
    if (random() < (EDITED_SHARE * (1 + census.ways / census.nodes)) / CLUSTER.objects)
      clusters.set(squareOf(columns, node), { nodes: [], ways: [], relations: [] });
  });
  const [nodes, ways] = [new Map(), new Map()];
  forEach(NODE, (node) => {
    const cluster = clusters.get(squareOf(columns, node));
    if (cluster)
      nodes.set(columns.ids[node], { cluster, uses: 0, at: cluster.nodes.push(objectAt(columns, node)) - 1 });
  });
  const refsOf = (object) => columns.refs.subarray(columns.refStarts[object], columns.refStarts[object + 1]);
  forEach(WAY, (way) => {
    const known = [...new Set(refsOf(way))].flatMap((ref) => nodes.get(ref) ?? []);
    for (const node of known) node.uses++;
    if (known.length > 0)
      ways.set(columns.ids[way], known[0].cluster).get(columns.ids[way]).ways.push(objectAt(columns, way));
  });
  forEach(RELATION, (relation) => {
    ways.get(refsOf(relation).find((ref) => ways.has(ref)))?.relations.push(objectAt(columns, relation));
  });

  let lastId = NEW_IDS;
  const take = (list, count) =>
    Array.from({ length: Math.min(count, list.length) }, () => list.splice(random() * list.length, 1)[0]);
  const near = (node, degrees) => ({
    ...node,
    lon: shifted(node.lon, degrees, 180),
    lat: shifted(node.lat, degrees, 85),
  });
  const shifted = (value, degrees, limit) =>
    Number(Math.max(-limit, Math.min(limit, value + (random() - 0.5) * degrees)).toFixed(7));
  const renamed = (object) => modify({ ...object, tags: { ...object.tags, name: `Name ${++lastId}` } }, VERSION);
  const edits = [...clusters.values()].flatMap((cluster) => {
    const added = Array.from({ length: CLUSTER.newWays }, (_, way) => {
      const { lon, lat } = cluster.nodes[Math.floor(random() * cluster.nodes.length)];
      const corners = Array.from({ length: CLUSTER.newWayNodes }, () => near({ id: ++lastId, lon, lat }, 0.0004));
      const refs = corners.map(({ id }) => id);
      const shape =
        way % 2 ? { refs, tags: { highway: 'service' } } : { refs: [...refs, refs[0]], tags: { building: 'yes' } };
      return [...corners, { id: ++lastId, ...shape }].map((object) => create(object));
    });
    const gone = take(cluster.ways, 1);
    const orphans = gone.flatMap(({ refs }) =>
      refs.flatMap((ref) => (nodes.get(ref)?.uses === 1 ? cluster.nodes[nodes.get(ref).at] : [])),
    );
    const moved = take([...cluster.nodes], CLUSTER.movedNodes).map((node) => modify(near(node, 0.0001), VERSION));
    const relations = take(cluster.relations, +(random() < CLUSTER.relationShare)).map((relation) =>
      random() < 0.2 ? renamed(relation) : modify({ ...relation, members: relation.members.slice(1) }, VERSION),
    );
    const retagged = take(cluster.ways, CLUSTER.retaggedWays).map(renamed);
    return [
      ...added.flat(),
      ...moved,
      ...retagged,
      ...relations,
      ...[...gone, ...orphans].map((each) => remove(each, VERSION)),
    ];
  });
  writeFileSync(file, changeXml(edits));
  console.log(
    `The day has ${edits.length} edits in ${clusters.size} clusters, of ${census.nodes + census.ways + census.relations} objects`,
  );
}
