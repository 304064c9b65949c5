import { seededRandom } from '../../src/sample/random.js';
import { create, edited, modify, remove } from './change-files.js';

/** Returns a function that gives random edits of the kinds that it is asked for, each time to the data as it is by then. */
export function randomEditor(seed, start, [west, south, east, north]) {
  const random = seededRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const round = (degrees, low, high) => Math.round(Math.max(low, Math.min(high, degrees)) * 1e7) / 1e7;
  const step = () => [east - west, north - south].map((side) => (random() - 0.5) * side * pick([0.001, 0.03, 0.3]));
  const moved = (node, [dx, dy] = step()) => ({
    ...node,
    lon: round(node.lon + dx, west, east),
    lat: round(node.lat + dy, south, north),
  });
  let [data, version] = [start, 1];
  const retagged = (object) => modify({ ...object, tags: { ...object.tags, name: `name ${version}` } }, ++version);
  const ofType = (...types) =>
    data.relations.filter(({ tags, members }) => types.includes(tags.type) && members.length);
  const waysOf = ({ members }) =>
    data.ways.filter(({ id }) => members.some(({ type, ref }) => type === 'way' && ref === id));
  const nodesOf = (ways) => data.nodes.filter(({ id }) => ways.some(({ refs }) => refs.includes(id)));
  const withMembers = (relation, members) => modify({ ...relation, members }, ++version);

  const KINDS = {
    movedNode: () => [modify(moved(pick(nodesOf(data.ways))), ++version)],
    movedSpot: () => [modify(moved(pick(data.nodes.filter(({ tags }) => tags))), ++version)],
    newSpot: () => [create({ ...moved(pick(data.nodes.filter(({ tags }) => tags))), id: 14e9 + ++version })],
    deletedNode: () => [remove(pick(data.nodes), ++version)],
    deletedWay: () => [remove(pick(data.ways), ++version)],
    retaggedWay: () => [retagged(pick(data.ways))],
    shortenedWay(way = pick(data.ways.filter(({ refs }) => refs.length > 2))) {
      return [modify({ ...way, refs: way.refs.toSpliced(1, 1) }, ++version)];
    },
    addedMember: (route = pick(ofType('route'))) => [
      withMembers(route, [{ type: 'way', ref: pick(data.ways).id, role: '' }, ...route.members]),
    ],
    droppedMember: (relation = pick(ofType('route', 'multipolygon', 'boundary', 'network'))) => [
      withMembers(relation, relation.members.toSpliced(Math.floor(random() * relation.members.length), 1)),
    ],
    retaggedRelation: () => [retagged(pick(data.relations))],
    // The last of a type stays, for the other edits.
    deletedRelation: () =>
      [pick(data.relations.filter(({ tags }) => ofType(tags.type).length > 1))].flatMap((each) =>
        each ? remove(each, ++version) : [],
      ),
    movedShore: () => [modify(moved(pick(nodesOf(ofType('multipolygon', 'boundary').flatMap(waysOf)))), ++version)],
    movedLake: (by = step()) =>
      nodesOf(waysOf(pick(ofType('multipolygon')))).map((node) => modify(moved(node, by), ++version)),
  };

  return function nextEdits(count) {
    const edits = [];
    for (let made = 0; made < count; made++) {
      const kinds = Object.keys(KINDS);
      const some = KINDS[kinds[(seed++ * 5) % kinds.length]]();
      data = edited(data, some);
      edits.push(...some);
    }
    return { edits, data };
  };
}
