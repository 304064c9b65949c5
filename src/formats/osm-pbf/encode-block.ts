import { constants } from 'node:zlib';
import { putDeltas, putLength, putSigned, putSmall, putSmallDeltas, VARINT_BYTES } from '../varint-put.js';
import { ByteWriter } from '../varint.js';
import { writeBlob } from './blobs.js';
import { type Columns, NODE, RELATION, type StringPool, WAY, withRoom } from './columns.js';
import type { Packing } from './deflate.js';

/** A block ends at the customary count of objects, or sooner if it grows towards the format's size limit. */
const OBJECTS_PER_BLOCK = 8000;
const BYTES_PER_BLOCK = 4 * 2 ** 20;

/** Decides whether the member at this index of `refs` is written. */
export type MemberFilter = (relation: number, member: number) => boolean;

interface Extras {
  /** Ways are written with the locations that the columns hold beside their references. */
  readonly wayLocations?: boolean;
  /** Every block of relations has these in its string table, whether it uses them or not. */
  readonly relationTexts?: readonly string[];
  /** Objects are written with the versions that the columns hold. */
  readonly versions?: boolean;
}

/**
 * Writes chosen objects of some columns as data blobs. It also sums a 64-bit hash of each object written, so
 * equal content has an equal digest wherever the blocks happen to be cut.
 */
export class BlockEncoder {
  /** The two halves of the digest. Callers set them to zero. */
  digestLow = 0;
  digestHigh = 0;
  /** The blocks inflate to this much. Callers set it to zero. */
  rawBytes = 0;
  #low = 0;
  #high = 0;

  readonly #table = new ByteWriter();
  readonly #group = new ByteWriter();
  readonly #message = new ByteWriter();
  readonly #packed = [new ByteWriter(), new ByteWriter(), new ByteWriter(), new ByteWriter()];
  /** For each string of the pool, its number in the block being written, or 0. */
  #numbers = new Uint32Array(0);
  readonly #used: number[] = [];
  /** They come last in a block of nodes. */
  #coordinateBytes = 0;

  /** `stored` does not compress at all. */
  constructor(
    private readonly favour: 'speed' | 'size' | 'stored' = 'speed',
    private readonly extras: Extras = {},
  ) {}

  write(out: ByteWriter, columns: Columns, chosen: Uint32Array, keepMember?: MemberFilter): void {
    const texts = (columns.kind === RELATION && this.extras.relationTexts) || [];
    const listed = texts.map((text) => columns.strings.addText(text));
    this.#numbers = withRoom(this.#numbers, columns.strings.count);
    for (let next = 0; next < chosen.length;) {
      this.#table.bytesField(1, new Uint8Array(0));
      for (const text of listed) this.#addString(columns.strings, text);
      const some = chosen.subarray(next, next + OBJECTS_PER_BLOCK);
      next += columns.kind === NODE ? this.#nodes(columns, some) : this.#waysOrRelations(columns, some, keepMember);
      const block = this.#message;
      block.moveField(1, this.#table);
      block.moveField(2, this.#group);
      writeBlob(out, 'OSMData', block.view, this.#packing(columns));
      this.rawBytes += block.length;
      block.clear();
      for (const string of this.#used) this.#numbers[string] = 0;
      this.#used.length = 0;
    }
  }

  /** Coordinates hardly compress, and the rest of a block of nodes is mostly runs of one byte. */
  #packing({ kind }: Columns): Packing {
    if (this.favour !== 'speed') return this.favour === 'size' ? {} : { level: 0 };
    return kind === NODE ? { strategy: constants.Z_RLE, storedBytes: this.#coordinateBytes } : { level: 1 };
  }

  #nodes(columns: Columns, some: Uint32Array): number {
    const [idField, latField, lonField, tagField] = this.#packed;
    const chosen = some.subarray(0, this.#nodeTags(columns, some, tagField));
    const room = VARINT_BYTES * chosen.length;
    idField.length = putDeltas(idField.reserve(room), columns.ids, chosen);
    latField.length = putSmallDeltas(latField.reserve(room), columns.lats, chosen);
    lonField.length = putSmallDeltas(lonField.reserve(room), columns.lons, chosen);
    this.#message.moveField(1, idField);
    if (this.extras.versions) {
      const [info, versions] = [idField, this.#group];
      for (let at = 0; at < chosen.length; at++) versions.varint(columns.versions[chosen[at]]);
      info.moveField(1, versions);
      this.#message.moveField(5, info);
    }
    this.#message.moveField(10, tagField);
    this.#coordinateBytes = latField.length + lonField.length;
    this.#message.moveField(8, latField);
    this.#message.moveField(9, lonField);
    this.#group.moveField(2, this.#message);
    return chosen.length;
  }

  /** Hashes nodes and writes their tags, until the block is full. Returns how many it takes. */
  #nodeTags(columns: Columns, chosen: Uint32Array, field: ByteWriter): number {
    const { ids, lats, lons, tagStarts } = columns;
    let count = 0;
    for (let full = false; count < chosen.length && !full;) {
      const node = chosen[count++];
      this.#mixId(ids[node]);
      this.#mix(lats[node], lons[node]);
      for (let tag = tagStarts[node]; tag < tagStarts[node + 1]; tag++) {
        field.varint(this.#string(columns, columns.tags[tag]));
        full = this.#table.length + field.length >= BYTES_PER_BLOCK;
      }
      field.reserve(1)[field.length++] = 0;
      this.#endObject();
    }
    return count;
  }

  /** Each object is written in place, and each field's length is filled in once that is known. */
  #waysOrRelations(columns: Columns, chosen: Uint32Array, keepMember?: MemberFilter): number {
    const { kind, ids, tagStarts, refStarts } = columns;
    const group = this.#group;
    let written = 0;
    while (written < chosen.length && this.#table.length + group.length < BYTES_PER_BLOCK) {
      const object = chosen[written++];
      const numbers = tagStarts[object + 1] - tagStarts[object] + 3 * (refStarts[object + 1] - refStarts[object]);
      const bytes = group.reserve(VARINT_BYTES * (numbers + 12));
      bytes[group.length] = kind === WAY ? 0x1a : 0x22;
      const start = (group.length += 2);
      group.varintField(1, ids[object]);
      if (this.extras.versions) {
        this.#message.varintField(1, columns.versions[object]);
        group.moveField(4, this.#message);
      }
      this.#mix(kind, 0);
      this.#mixId(ids[object]);
      let at = group.length;
      if (tagStarts[object + 1] > tagStarts[object]) {
        at = this.#strings(bytes, at, 0x12, columns, tagStarts[object], tagStarts[object + 1]);
        at = this.#strings(bytes, at, 0x1a, columns, tagStarts[object] + 1, tagStarts[object + 1]);
      }
      at = kind === WAY ? this.#wayNodes(bytes, at, columns, object) : this.#members(at, columns, object, keepMember);
      group.length = putLength(bytes, start, at);
      this.#endObject();
    }
    return written;
  }

  /** Every other string of some tags: their keys, or their values. */
  #strings(bytes: Uint8Array, start: number, key: number, columns: Columns, first: number, end: number): number {
    let at = start + 2;
    for (let tag = first; tag < end; tag += 2) at = putSmall(bytes, at, this.#string(columns, columns.tags[tag]));
    bytes[start] = key;
    return putLength(bytes, start + 2, at);
  }

  #wayNodes(bytes: Uint8Array, start: number, { refStarts, refs, lats, lons }: Columns, way: number): number {
    let at = start + 2;
    for (let ref = refStarts[way], end = refStarts[way + 1], last = 0; ref < end; ref++) {
      at = putSigned(bytes, at, refs[ref] - last);
      this.#mixId((last = refs[ref]));
    }
    bytes[start] = 0x42;
    if (at === start + 2) return start;
    at = putLength(bytes, start + 2, at);
    if (!this.extras.wayLocations) return at;
    at = putWayCoordinates(bytes, at, 0x4a, lats, refStarts[way], refStarts[way + 1]);
    return putWayCoordinates(bytes, at, 0x52, lons, refStarts[way], refStarts[way + 1]);
  }

  #members(start: number, columns: Columns, relation: number, keepMember?: MemberFilter): number {
    const { refStarts, refs, roles, memberKinds } = columns;
    const [roleField, refField, kindField] = this.#packed;
    for (let ref = refStarts[relation], last = 0; ref < refStarts[relation + 1]; ref++) {
      if (keepMember && !keepMember(relation, ref)) continue;
      roleField.varint(this.#string(columns, roles[ref]));
      kindField.varint(memberKinds[ref]);
      refField.signed(refs[ref] - last);
      this.#mix(memberKinds[ref], 0);
      this.#mixId((last = refs[ref]));
    }
    const group = this.#group;
    group.length = start;
    group.moveField(8, roleField);
    group.moveField(9, refField);
    group.moveField(10, kindField);
    return group.length;
  }

  #string({ strings }: Columns, index: number): number {
    this.#mix(strings.hashes[2 * index], strings.hashes[2 * index + 1]);
    return this.#numbers[index] || this.#addString(strings, index);
  }

  #addString({ text, starts }: StringPool, index: number): number {
    this.#table.bytesField(1, text.bytes, starts[index], starts[index + 1]);
    return (this.#numbers[index] = this.#used.push(index));
  }

  #mixId(id: number): void {
    this.#mix(id | 0, (id * 2 ** -32) | 0);
  }

  #mix(a: number, b: number): void {
    const low = Math.imul(this.#low ^ a, 0x85ebca6b);
    const high = Math.imul(this.#high ^ b ^ (low >>> 15), 0xc2b2ae35);
    this.#low = (low + (high >>> 13)) | 0;
    this.#high = high ^ (low << 7);
  }

  #endObject(): void {
    this.#mix(0x27d4eb2f, 0x165667b1);
    this.digestLow = (this.digestLow + this.#low) | 0;
    this.digestHigh = (this.digestHigh + this.#high) | 0;
    this.#low = this.#high = 0;
  }
}

function putWayCoordinates(
  bytes: Uint8Array,
  start: number,
  key: number,
  column: Int32Array,
  first: number,
  end: number,
): number {
  let at = start + 2;
  for (let ref = first, last = 0; ref < end; last = column[ref++]) at = putSigned(bytes, at, column[ref] - last);
  bytes[start] = key;
  return putLength(bytes, start + 2, at);
}
