import { seededRandom } from '../../src/sample/random.js';
import { OsmBuilder } from './osm-builder.js';

/**
 * Random lakes on a grid of 4 by 4 in a box. Half are stars with long edges, deep bays, islands and ponds on those.
 * The others are patches of a chessboard, whose rings touch at corners and share edges. Rings come in pieces that run
 * either way, in any order, and with roles that are right, missing, swapped or random.
 */
export function randomLakes(seed, [west, south, east, north]) {
  const [random, osm] = [seededRandom(seed), new OsmBuilder()];
  const below = (count) => Math.floor(random() * count);
  for (let lake = 0; lake < 16; lake++) {
    const nodes = new Map();
    const node = ([x, y]) => {
      const place = [west + (((lake % 4) + x) * (east - west)) / 4, south + (((lake >> 2) + y) * (north - south)) / 4];
      return nodes.get(`${place}`) ?? nodes.set(`${place}`, osm.node(place)).get(`${place}`);
    };
    const star = (x, y, least, most, corners) =>
      Array.from({ length: corners }, (_, at) => {
        const [angle, radius] = [(2 * Math.PI * (at + 0.3 * random())) / corners, least + random() * (most - least)];
        return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
      });
    const cell = (at, side) =>
      [0, 1, 3, 2].map((corner) => [0.2 + side * ((at % 4) + (corner & 1)), 0.2 + side * ((at >> 2) + (corner >> 1))]);
    const cells = Array.from({ length: 16 }, (_, at) => cell(at, 0.15)).filter((_, at) => at === 5 || random() < 0.5);
    const rings =
      lake % 2
        ? [
            star(0.5, 0.5, 0.24, 0.49, 8 + below(30)),
            star(0.4, 0.5, 0.06, 0.1, 7),
            star(0.4, 0.5, 0.01, 0.04, 3),
            star(0.6, 0.5, 0.02, 0.09, 5),
          ]
        : [...(lake % 4 ? [cell(0, 0.9).map((corner) => corner.map((at) => at - 0.15))] : []), ...cells];

    const roles = [['outer', 'inner'], ['', ''], ['inner', 'outer'], undefined][below(4)];
    const members = rings.flatMap((ring, index) => {
      const refs = [...ring, ring[0]].map(node);
      const cuts = [0, ...ring.flatMap((_, at) => (at > 0 && random() < 0.3 ? at : [])), ring.length];
      return cuts.slice(1).map((end, piece) => {
        const own = refs.slice(cuts[piece], end + 1);
        const role = roles ? roles[+(index > 0)] : ['outer', 'inner', ''][below(3)];
        return { type: 'way', ref: osm.way(random() < 0.5 ? own : own.reverse()), role, order: random() };
      });
    });
    members.sort((a, b) => a.order - b.order);
    osm.relation({ type: lake % 3 ? 'multipolygon' : 'boundary', kind: 'area', name: `lake ${lake}` }, [], '', members);
  }
  return osm.data;
}
