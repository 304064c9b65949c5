/** Makes a large input of shifted copies of templates. */
import { UNITS_PER_DEGREE } from '../../dist/src/formats/osm-pbf/columns.js';
import { OBJECT_TYPES } from '../../dist/src/formats/osm-pbf/write-objects.js';
import { widenBox } from '../../dist/src/geo/grid.js';
import { seededRandom } from '../../dist/src/sample/random.js';
import { BlockWriter } from './block-writer.js';

const PLANET_IDS = [13.4e9, 1.46e9, 2e7];
/** Real edits give a place short runs of neighbouring IDs. */
const RUN_LENGTH = 64;

/**
 * A copy has a `template`, the `corner` that its south-west goes to, a `scale`, and perhaps a function `hasRelation`.
 * The copies take turns in runs of IDs over the planet's whole range, so each block holds many places, as in real files.
 * `likePlanet` adds author metadata, and makes each copy's names its own.
 */
export function writeCopies(file, copies, { bounds = boundsOf(copies), likePlanet = false } = {}) {
  const runs = OBJECT_TYPES.map((_, kind) =>
    Math.ceil(Math.max(...copies.map(({ template }) => template.objects[kind].length)) / RUN_LENGTH),
  );
  const spacings = runs.map((count, kind) =>
    Math.max(RUN_LENGTH, Math.floor(PLANET_IDS[kind] / count / copies.length)),
  );
  const idOf = (kind, place, copy) =>
    1 + (Math.floor(place / RUN_LENGTH) * copies.length + copy) * spacings[kind] + (place % RUN_LENGTH);
  const [writer, random] = [new BlockWriter(file, bounds), seededRandom(1)];
  const below = (count) => Math.floor(random() * count);

  function writeRun(kind, first, copy) {
    const { template, corner, scale = 1, hasRelation } = copies[copy];
    const list = template.objects[kind];
    const units = (degrees, axis) =>
      Math.round((corner[axis] + (degrees - template.bounds[axis]) * scale) * UNITS_PER_DEGREE);
    for (let place = first; place < Math.min(list.length, first + RUN_LENGTH); place++) {
      if (likePlanet && (place === first || random() < 0.15)) {
        const uid = 1 + below(20_000) * 997;
        writer.edit = {
          version: 1 + below(3),
          seconds: 1.2e9 + below(5e8),
          changeset: 1 + below(1.7e8),
          uid,
          user: `mapper ${uid}`,
        };
      }
      const [id, { lon, lat, refs, members, texts: given }] = [idOf(kind, place, copy), list[place]];
      const texts =
        likePlanet && given.includes('name')
          ? given.map((text, at) => (at % 2 && given[at - 1] === 'name' ? `${text} ${copy}` : text))
          : given;
      if (kind === 0) writer.node(id, units(lon, 0), units(lat, 1), texts);
      else if (kind === 1)
        writer.wayOrRelation(
          id,
          texts,
          refs.map((ref) => idOf(0, ref, copy)),
        );
      else if (hasRelation?.(place) ?? true)
        writer.wayOrRelation(
          id,
          texts,
          members.map((member) => idOf(OBJECT_TYPES.indexOf(member.type), member.place, copy)),
          members,
        );
    }
  }

  for (const kind of OBJECT_TYPES.keys()) {
    for (let first = 0; first < runs[kind] * RUN_LENGTH; first += RUN_LENGTH)
      for (let copy = 0; copy < copies.length; copy++)
        if (first < copies[copy].template.objects[kind].length) writeRun(kind, first, copy);
    writer.flush();
  }
  writer.close();
}

function boundsOf(copies) {
  const box = [180, 90, -180, -90];
  for (const { template, corner, scale = 1 } of copies)
    widenBox(box, [
      ...corner,
      ...corner.map((degrees, axis) => degrees + scale * (template.bounds[axis + 2] - template.bounds[axis])),
    ]);
  return box;
}

/** Lays copies out in rows and columns, a little apart, from the template's own place on. */
export function inGrid(template, count) {
  const [west, south, east, north] = template.bounds;
  const [columns, step] = [Math.ceil(Math.sqrt(count)), Math.ceil(10 * Math.max(east - west, north - south)) / 10];
  return Array.from({ length: count }, (_, copy) => ({
    template,
    corner: [west + (copy % columns) * step, south - Math.floor(copy / columns) * step],
  }));
}
