import { lonToX, latToY, xToLon, yToLat } from '../../src/geo/grid.js';
import { seededRandom } from '../../src/sample/random.js';

/**
 * Random OSM data in a box, made to be hard on a slicer: long segments, large areas with holes, positions exactly on
 * tile edges and corners, relations of every size, nested and in cycles, and IDs with no order in space.
 *
 * `likePlanet` adds IDs as high as the planet's, and an area and a route of many hundred ways with ascending IDs. Its
 * one multipolygon lies in a corner, so most slices have none.
 */
export function randomWorld(seed, bounds, size = 40, { likePlanet = false } = {}) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const [west, south, east, north] = bounds;
  const clamp = ([lon, lat]) => [Math.max(west, Math.min(east, lon)), Math.max(south, Math.min(north, lat))];
  const [nodes, ways, relations] = [[], [], []];
  const used = new Set();
  const newId = (highest) => {
    for (;;) {
      const id = 1 + below(highest);
      if (!used.has(id)) return (used.add(id), id);
    }
  };

  const place = () => {
    const [lon, lat] = [west + random() * (east - west), south + random() * (north - south)];
    const onEdge = (cells) => Math.round(cells / 4) * 4;
    return clamp([
      random() < 0.2 ? xToLon(onEdge(lonToX(lon))) : lon,
      random() < 0.2 ? yToLat(onEdge(latToY(lat))) : lat,
    ]);
  };
  const node = ([lon, lat], tags) => {
    const [id, round] = [newId(13e9), (degrees) => Math.round(degrees * 1e7) / 1e7];
    nodes.push({ id, lon: round(lon), lat: round(lat), tags });
    return id;
  };
  const way = (refs, tags, id = newId(likePlanet ? 1.4e9 : 1e6)) => ways[ways.push({ id, refs, tags }) - 1].id;
  const relation = (members, tags) =>
    relations[relations.push({ id: newId(likePlanet ? 2e7 : 1e6), members, tags }) - 1].id;
  const member = (type, role) => (ref) => ({ type, ref, role });
  /** A convex ring around a centre, as far as the box allows. */
  const ring = ([lon, lat], share) => {
    const corners = 4 + below(5);
    const [dx, dy] = [Math.min(lon - west, east - lon) * share, Math.min(lat - south, north - lat) * share];
    const angles = Array.from({ length: corners }, (_, corner) => (2 * Math.PI * corner) / corners);
    const refs = angles.map((angle) => node([lon + dx * Math.cos(angle), lat + dy * Math.sin(angle)]));
    return [...refs, refs[0]];
  };
  const inner = () => [west + (0.1 + 0.8 * random()) * (east - west), south + (0.1 + 0.8 * random()) * (north - south)];

  const lines = [];
  for (let count = 0; count < size; count++) {
    const spot = place();
    node(spot, { kind: 'spot', name: `é ${count}` });
    if (random() < 0.1) node(spot, nodes.at(-1).tags);
    const near = () =>
      clamp([spot[0] + (random() - 0.5) * 0.03 * (east - west), spot[1] + (random() - 0.5) * 0.03 * (north - south)]);
    const refs = Array.from({ length: 2 + below(3) }, () => node(count % 2 ? near() : place()));
    lines.push(way(count % 5 === 4 ? [...refs, ways.at(-1).refs[0]] : refs, { kind: 'line', name: `line ${count}` }));
  }
  for (let count = 0; count < size / 8; count++) {
    way(ring(inner(), 0.1 + 0.9 * random()), { kind: 'area', name: `area ${count}` });
    const centre = inner();
    const outer = ring(centre, 1);
    const members = [way(outer.slice(0, 3)), way(outer.slice(2))].map(member('way', 'outer'));
    members.push(member('way', 'inner')(way(ring(centre, 0.4))));
    relation(members, {
      type: likePlanet || count % 3 === 2 ? 'boundary' : 'multipolygon',
      kind: 'area',
      name: `lake ${count}`,
    });
    const stops = [member('node', 'stop')(pick(nodes).id)];
    const route = [...new Set(Array.from({ length: 1 + below(4) }, () => pick(lines)))].map(member('way', ''));
    relation([...route, ...stops], { type: 'route', kind: 'route', name: `route ${count}` });
  }
  if (likePlanet) {
    const chain = (places, firstId, role) => {
      const refs = places.map((at) => node(at));
      return refs.map((ref, at) =>
        member('way', role)(way([ref, refs[(at + 1) % refs.length]], undefined, firstId + at)),
      );
    };
    const oval = (count, share) =>
      Array.from({ length: count }, (_, at) => [
        (west + east) / 2 + (share * (east - west) * Math.cos((2 * Math.PI * at) / count)) / 2,
        (south + north) / 2 + (share * (north - south) * Math.sin((2 * Math.PI * at) / count)) / 2,
      ]);
    relation(chain(oval(300 + below(400), 0.9), 1.41e9, 'outer'), { type: 'boundary', kind: 'area', name: 'large' });
    relation(chain(oval(300 + below(400), 0.6), 1.42e9, '').slice(9), { type: 'route', kind: 'route', name: 'long' });
    const corner = [west + 0.01 * (east - west), south + 0.01 * (north - south)];
    relation([member('way', 'outer')(way(ring(corner, 1)))], { type: 'multipolygon', kind: 'area', name: 'corner' });
  }
  const routes = relations.filter(({ tags }) => tags.type === 'route').map(({ id }) => id);
  const network = relation([pick(routes), pick(routes)].map(member('relation', '')), { type: 'network' });
  const top = relation([member('relation', '')(network)], { type: 'network' });
  relations.at(-2).members.push(member('relation', 'cycle')(top));

  const byId = (list) => list.sort((a, b) => a.id - b.id);
  return { nodes: byId(nodes), ways: byId(ways), relations: byId(relations) };
}

/** Cuts the world into rectangles by random cuts on the edges of z14 tiles within a box. */
export function randomPlan(seed, [west, south, east, north], cuts) {
  const random = seededRandom(seed);
  const rects = [{ x0: 0, y0: 0, x1: 65536, y1: 65536 }];
  for (let tries = 0; tries < 20 * cuts && rects.length <= cuts; tries++) {
    const [index, axis] = [Math.floor(random() * rects.length), random() < 0.5 ? 'x' : 'y'];
    const cells = axis === 'x' ? lonToX(west + random() * (east - west)) : latToY(south + random() * (north - south));
    const [rect, at] = [rects[index], Math.round(cells / 4) * 4];
    if (at > rect[`${axis}0`] && at < rect[`${axis}1`])
      rects.splice(index, 1, { ...rect, [`${axis}1`]: at }, { ...rect, [`${axis}0`]: at });
  }
  return rects;
}
