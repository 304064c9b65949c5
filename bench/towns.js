/** Makes large inputs from the sample town. */
import { writePbf } from '../dist/src/formats/osm-pbf/write-objects.js';
import { sampleTown } from '../dist/src/sample/town.js';

const PLANET_IDS = { node: 13.4e9, way: 1.46e9, relation: 2e7 };
/** Real edits give a place short runs of neighbouring IDs. */
const RUN_LENGTH = 64;

const town = sampleTown();
const objects = { node: [...town.data.nodes], way: [...town.data.ways], relation: [...town.data.relations] };
const [west, south, east, north] = town.bounds;

export const TOWN_NODES = objects.node.length;

/**
 * Writes a copy of the town with its south-west corner at each place. The copies take turns in runs of IDs that
 * are spread over the planet's whole range, so every block of the file holds many places, as in real files.
 */
export function writeTowns(file, places, bounds) {
  const ranks = Object.fromEntries(
    Object.entries(objects).map(([type, list]) => [type, new Map(list.map(({ id }, rank) => [id, rank]))]),
  );
  const idOf = (type, id, copy) => {
    const [rank, runs] = [ranks[type].get(id), Math.ceil(objects[type].length / RUN_LENGTH) * places.length];
    const spacing = Math.max(RUN_LENGTH, Math.floor(PLANET_IDS[type] / runs));
    return 1 + (Math.floor(rank / RUN_LENGTH) * places.length + copy) * spacing + (rank % RUN_LENGTH);
  };
  function* copies(type, change) {
    for (let first = 0; first < objects[type].length; first += RUN_LENGTH) {
      const run = objects[type].slice(first, first + RUN_LENGTH);
      for (const copy of places.keys()) {
        for (const object of run) yield { id: idOf(type, object.id, copy), tags: object.tags, ...change(object, copy) };
      }
    }
  }
  // Each copy is stretched a little, or the file would compress far better than a real one.
  const stretch = (copy) => 1 + 0.2 * ((copy * 0.618) % 1);
  const data = {
    nodes: copies('node', ({ lon, lat }, copy) => ({
      lon: places[copy][0] + (lon - west) * stretch(copy),
      lat: places[copy][1] + (lat - south) * stretch(copy),
    })),
    ways: copies('way', ({ refs }, copy) => ({ refs: refs.map((ref) => idOf('node', ref, copy)) })),
    relations: copies('relation', ({ members }, copy) => ({
      members: members.map((member) => ({ ...member, ref: idOf(member.type, member.ref, copy) })),
    })),
  };
  writePbf(file, data, { bounds });
}

/** Towns in rows and columns, with about this many nodes in all. */
export function writeTownGrid(file, nodes) {
  const count = Math.max(1, Math.round(nodes / TOWN_NODES));
  const [columns, width, height] = [Math.ceil(Math.sqrt(count)), 1.3 * (east - west), 1.3 * (north - south)];
  const places = Array.from({ length: count }, (_, copy) => [
    10 + (copy % columns) * width,
    20 + Math.floor(copy / columns) * height,
  ]);
  writeTowns(file, places, [10, 20, 10 + columns * width, 20 + Math.ceil(count / columns) * height]);
}
