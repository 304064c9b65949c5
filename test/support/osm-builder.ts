/** Collects OSM objects, with IDs that ascend from 1 for each type, as in a renumbered file. */
export class OsmBuilder {
  data = { nodes: [], ways: [], relations: [] };

  #add(list, object) {
    return list.push({ id: list.length + 1, ...object });
  }

  node([lon, lat], tags) {
    return this.#add(this.data.nodes, { lon, lat, tags });
  }

  way(refs, tags) {
    return this.#add(this.data.ways, { refs, tags });
  }

  line(places, tags) {
    return this.way(
      places.map((place) => this.node(place)),
      tags,
    );
  }

  /** A closed ring of so many ways. Returns their IDs. */
  ring(places, wayCount = 1, tags) {
    const refs = places.map((place) => this.node(place));
    refs.push(refs[0]);
    const start = (way) => Math.floor((way * places.length) / wayCount);
    return Array.from({ length: wayCount }, (_, way) => this.way(refs.slice(start(way), start(way + 1) + 1), tags));
  }

  relation(tags, wayIds, role = 'outer', others = []) {
    const members = [...wayIds.map((ref) => ({ type: 'way', ref, role })), ...others];
    return this.#add(this.data.relations, { members, tags });
  }

  /** Pubs on a grid of 6 by 6, which give the planner something to slice by. */
  pubs([west, south, east, north]) {
    for (let at = 0; at < 36; at++) {
      const [x, y] = [((at % 6) + 0.5) / 6, (Math.floor(at / 6) + 0.5) / 6];
      this.node([west + x * (east - west), south + y * (north - south)], { amenity: 'pub', name: `Pub ${at}` });
    }
    return this;
  }
}

export const corners = ([west, south, east, north]) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];

export function oval([west, south, east, north], count) {
  return Array.from({ length: count }, (_, at) => [
    (west + east + (east - west) * Math.cos((2 * Math.PI * at) / count)) / 2,
    (south + north + (north - south) * Math.sin((2 * Math.PI * at) / count)) / 2,
  ]);
}
