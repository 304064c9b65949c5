import type { Bounds } from '../../geo/grid.js';
import { withFile, writeAll } from '../file-bytes.js';
import { ByteWriter } from '../varint.js';
import { Columns, type Kind, NODE, RELATION, UNITS_PER_DEGREE, WAY, withRoom } from './columns.js';
import { BlockEncoder } from './encode-block.js';
import { encodeHeader } from './header.js';
import type { ObjectType, OsmData, OsmObject } from './objects.js';

export const MEMBER_KINDS: Readonly<Record<ObjectType, Kind>> = { node: NODE, way: WAY, relation: RELATION };
export const OBJECT_TYPES = Object.keys(MEMBER_KINDS) as ObjectType[];

export interface WriteOptions {
  readonly bounds?: Bounds;
  readonly objectsPerBlock?: number;
}

/** Writes a PBF file, holding one block in memory at a time. */
export function writePbf(filePath: string, data: OsmData, { bounds, objectsPerBlock = 8000 }: WriteOptions = {}): void {
  const [columns, encoder, out] = [new Columns(), new BlockEncoder('size'), new ByteWriter()];
  const indexes = Uint32Array.from({ length: objectsPerBlock }, (_, index) => index);
  withFile(filePath, 'w', (fd) => {
    const flush = (): void => {
      encoder.write(out.clear(), columns, indexes.subarray(0, columns.count));
      writeAll(fd, out.view);
      columns.clear(columns.kind);
    };
    writeAll(fd, encodeHeader({ bounds }));
    [data.nodes, data.ways, data.relations].forEach((objects, kind) => {
      columns.clear(kind as Kind);
      for (const object of objects) {
        addObject(columns, object);
        if (columns.count === objectsPerBlock) flush();
      }
      flush();
    });
  });
}

export function addObject(columns: Columns, object: OsmObject): void {
  columns.reserve(1);
  const index = columns.count++;
  columns.ids[index] = object.id;

  const texts = object.tags ? Object.entries(object.tags).flat() : [];
  const firstTag = columns.tagStarts[index];
  columns.tags = withRoom(columns.tags, firstTag + texts.length);
  texts.forEach((text, offset) => (columns.tags[firstTag + offset] = columns.strings.addText(text)));
  columns.tagStarts[index + 1] = firstTag + texts.length;

  if ('lon' in object) {
    columns.lons[index] = Math.round(object.lon * UNITS_PER_DEGREE);
    columns.lats[index] = Math.round(object.lat * UNITS_PER_DEGREE);
    return;
  }
  const firstRef = columns.refStarts[index];
  const refs = 'refs' in object ? object.refs : object.members.map((member) => member.ref);
  columns.reserveRefs(firstRef + refs.length);
  columns.refs.set(refs, firstRef);
  columns.refStarts[index + 1] = firstRef + refs.length;
  if ('refs' in object) return;
  object.members.forEach((member, offset) => {
    columns.roles[firstRef + offset] = columns.strings.addText(member.role);
    columns.memberKinds[firstRef + offset] = MEMBER_KINDS[member.type];
  });
}

export function objectAt(columns: Columns, index: number): OsmObject {
  const { kind, lons, lats, refStarts, roles, memberKinds, strings } = columns;
  const [id, tags, first] = [columns.ids[index], columns.tagsOf(index), refStarts[index]];
  if (kind === NODE) return { id, tags, lon: lons[index] / UNITS_PER_DEGREE, lat: lats[index] / UNITS_PER_DEGREE };
  const refs = [...columns.refs.subarray(first, refStarts[index + 1])];
  if (kind === WAY) return { id, tags, refs };
  const members = refs.map((ref, at) => ({
    type: OBJECT_TYPES[memberKinds[first + at]],
    ref,
    role: strings.textOf(roles[first + at]),
  }));
  return { id, tags, members };
}
