/** Writes a change file with a planet day's share of edits, in clusters around nodes that are picked at random. */
import { writeFileSync } from 'node:fs';
import { listBlobs } from '../../dist/src/formats/osm-pbf/blobs.js';
import { Columns } from '../../dist/src/formats/osm-pbf/columns.js';
import { forEachBlock, withPbf } from '../../dist/src/formats/osm-pbf/units.js';
import { objectAt } from '../../dist/src/formats/osm-pbf/write-objects.js';
import { cellX, cellY } from '../../dist/src/geo/cell-of.js';
import { seededRandom } from '../../dist/src/sample/random.js';
import { changeXml, create, modify, remove } from '../../test/support/change-xml.js';

const EDITED_SHARE = 3 / 10_000;
/** A cluster is about as large as an average changeset, and like the planet's edits it is mostly new nodes. */
const CLUSTER = { objects: 75, newWays: 5, newWayNodes: 9, movedNodes: 10, retaggedWays: 3, relationShare: 0.5 };
const VERSION = 9;
const NEW_IDS = 2e10;

/** A cluster lies in a square of about 800 metres, which may span the edge of any tile. */
const squareOf = ({ lons, lats }, node) => ((cellX(lons[node]) + 1) >> 1) * 2 ** 15 + ((cellY(lats[node]) + 1) >> 1);

/** Only this share of the blocks is read to choose the clusters. */
const SAMPLED_SHARE = 0.05;

/** Returns the objects of each cluster, and how many ways have each of their nodes. */
function readClusters(input, random) {
  const [columns, clusters, blobs] = [new Columns(), new Map(), withPbf(input, (file) => [...listBlobs(file)])];
  const forEach = (some, visitors) => {
    for (const { offset: start, end } of some) {
      forEachBlock(input, { start, end }, (block) => {
        for (const kind of new Set(block.kinds)) {
          block.decode(columns.clear(kind), 'tags');
          for (let at = 0; at < columns.count; at++) visitors[kind](at);
        }
      });
    }
  };
  // A cluster is due for each so many objects of any kind, and lies at one of the next nodes.
  const gap = (CLUSTER.objects / EDITED_SHARE) * SAMPLED_SHARE;
  let due = gap / 2;
  const shuffled = blobs.map((blob) => [random(), blob]).sort(([a], [b]) => a - b);
  const sampled = shuffled.slice(0, Math.ceil(SAMPLED_SHARE * blobs.length)).map(([, blob]) => blob);
  const count = () => due--;
  forEach(sampled, [
    (node) => {
      if (count() > 0 || random() > 0.001) return;
      clusters.set(squareOf(columns, node), { nodes: [], ways: [], relations: [] });
      due += gap;
    },
    count,
    count,
  ]);

  const [nodes, ways] = [new Map(), new Map()];
  const refsOf = (object) => columns.refs.subarray(columns.refStarts[object], columns.refStarts[object + 1]);
  const add = (list, at) => list[list.push(objectAt(columns, at)) - 1];
  forEach(blobs, [
    (node) => {
      const cluster = clusters.get(squareOf(columns, node));
      if (cluster) nodes.set(columns.ids[node], { cluster, uses: 0, object: add(cluster.nodes, node) });
    },
    (way) => {
      if (!refsOf(way).some((ref) => nodes.has(ref))) return;
      const known = [...new Set(refsOf(way))].flatMap((ref) => nodes.get(ref) ?? []);
      for (const node of known) node.uses++;
      ways.set(add(known[0].cluster.ways, way).id, known[0].cluster);
    },
    (relation) => {
      const cluster = ways.get(refsOf(relation).find((ref) => ways.has(ref)));
      if (cluster) add(cluster.relations, relation);
    },
  ]);
  return { clusters, nodes };
}

export function writeDayOfEdits(file, input) {
  const random = seededRandom(4);
  const { clusters, nodes } = readClusters(input, random);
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
      refs.flatMap((ref) => (nodes.get(ref)?.uses === 1 ? nodes.get(ref).object : [])),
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
  console.log(`The day has ${edits.length} edits in ${clusters.size} clusters`);
}
