/** Adds a way along the middle of each long, named area that the profile asks for, so that a label can follow it. */
import { type Columns, UNITS_PER_DEGREE, WAY } from '../../formats/osm-pbf/columns.js';
import type { Tags } from '../../formats/osm-pbf/objects.js';
import { findCenterline } from '../../geo/centerline.js';
import { latToY, lonToX, xToLon, yToLat } from '../../geo/grid.js';
import { type Box, type Path, pathBox } from '../../geo/path.js';

/** It lists the values of each key that make an area wanted. */
export type TagFilter = Readonly<Record<string, readonly string[]>>;

export interface Centerline {
  /** The ID is the area's. */
  readonly id: number;
  readonly tags: Tags;
  /** It has longitudes and latitudes in turn, in OSM's units. */
  readonly path: Path;
}

/** No name fits along an area that spans less than this, in tiles of zoom 16. */
const LEAST_SPAN_CELLS = 1.5;

export class Centerlines {
  readonly #relations: { id: number; tags: Tags; ways: number[] }[] = [];
  readonly #members = new Map<number, Path | undefined>();
  readonly #found: Centerline[] = [];

  constructor(private readonly filter: TagFilter) {}

  /** Every relation has to be noted before the first way. */
  noteRelations(relations: Columns): void {
    const { ids, refs, refStarts, memberKinds } = relations;
    for (const relation of this.#wanted(relations)) {
      const tags = relations.tagsOf(relation);
      if (tags.type !== 'multipolygon') continue;
      const first = refStarts[relation];
      const ways = [
        ...new Set(refs.subarray(first, refStarts[relation + 1]).filter((_, at) => memberKinds[first + at] === WAY)),
      ];
      for (const way of ways) this.#members.set(way, undefined);
      this.#relations.push({ id: ids[relation], tags, ways });
    }
  }

  /** The ways have their true IDs, and their locations. Those that lack nodes have no known outline. */
  noteWays(ways: Columns, cut: ReadonlyMap<number, unknown>): void {
    const { count, ids, refStarts, lons, lats } = ways;
    const pathOf = (way: number): Path => {
      const path = [];
      for (let ref = refStarts[way]; ref < refStarts[way + 1] && !cut.has(way); ref++)
        path.push(lonToX(lons[ref] / UNITS_PER_DEGREE), latToY(lats[ref] / UNITS_PER_DEGREE));
      return path;
    };
    if (this.#members.size > 0)
      for (let way = 0; way < count; way++) if (this.#members.has(ids[way])) this.#members.set(ids[way], pathOf(way));
    for (const way of this.#wanted(ways)) this.#add(ids[way], ways.tagsOf(way), [pathOf(way)]);
  }

  conclude(): Centerline[] {
    for (const { id, tags, ways } of this.#relations.splice(0).sort((a, b) => a.id - b.id))
      this.#add(
        id,
        tags,
        ways.map((way) => this.#members.get(way) ?? []),
      );
    this.#members.clear();
    return this.#found.splice(0);
  }

  #add(id: number, tags: Tags, outline: Path[]): void {
    const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
    const looseEnds = new Set<string>();
    for (const piece of outline) {
      pathBox(piece, box);
      for (const end of [piece.slice(0, 2).join(), piece.slice(-2).join()])
        if (!looseEnds.delete(end)) looseEnds.add(end);
    }
    if (looseEnds.size > 0 || Math.max(box[2] - box[0], box[3] - box[1]) < LEAST_SPAN_CELLS) return;
    const path = findCenterline(outline)?.map((value, at) =>
      Math.round((at % 2 ? yToLat(value) : xToLon(value)) * UNITS_PER_DEGREE),
    );
    const kept = Object.entries(tags).filter(([key]) => key !== 'type');
    if (path) this.#found.push({ id, path, tags: { ...Object.fromEntries(kept), 'sgpm:centerline': 'yes' } });
  }

  *#wanted(columns: Columns): Generator<number> {
    const number = (text: string): number => columns.strings.addText(text);
    const tests = Object.entries(this.filter).map(([key, values]) => ({
      key: number(key),
      values: values.map(number),
    }));
    const name = number('name');
    for (let object = 0; object < columns.count; object++) {
      if (columns.tagValue(object, name) < 0) continue;
      if (tests.some(({ key, values }) => values.includes(columns.tagValue(object, key)))) yield object;
    }
  }
}
