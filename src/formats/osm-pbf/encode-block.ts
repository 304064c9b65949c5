import { constants } from 'node:zlib';
import { ByteWriter } from '../varint.js';
import { writeBlob } from './blobs.js';
import { type Columns, NODE, WAY, withRoom } from './columns.js';

/** A block ends at the customary count of objects, or sooner if it grows towards the format's size limit. */
const OBJECTS_PER_BLOCK = 8000;
const BYTES_PER_BLOCK = 4 * 2 ** 20;

/** Coordinates hardly repeat, so looking for runs alone packs nodes a tenth worse and more than twice as fast. */
const QUICK_FOR_NODES = { strategy: constants.Z_RLE };
const QUICK = { level: 1 };

/** Decides whether the member at this index of `refs` is written. */
export type MemberFilter = (relation: number, member: number) => boolean;

/**
 * Writes chosen objects of some columns as data blobs. It also sums a 64-bit hash of each object written, so
 * equal content has an equal digest wherever the blocks happen to be cut.
 */
export class BlockEncoder {
  /** The two halves of the digest. Callers set them to zero. */
  digestLow = 0;
  digestHigh = 0;
  #low = 0;
  #high = 0;

  readonly #table = new ByteWriter();
  readonly #group = new ByteWriter();
  readonly #message = new ByteWriter();
  readonly #packed = [new ByteWriter(), new ByteWriter(), new ByteWriter(), new ByteWriter()];
  /** For each string of the pool, its number in the block being written, or 0. */
  #numbers = new Uint32Array(0);
  readonly #used: number[] = [];

  constructor(private readonly favour: 'speed' | 'size' = 'speed') {}

  write(out: ByteWriter, columns: Columns, chosen: Uint32Array, keepMember?: MemberFilter): void {
    this.#numbers = withRoom(this.#numbers, columns.strings.count);
    for (let next = 0; next < chosen.length;) {
      this.#table.bytesField(1, new Uint8Array(0));
      const some = chosen.subarray(next, next + OBJECTS_PER_BLOCK);
      next += columns.kind === NODE ? this.#nodes(columns, some) : this.#waysOrRelations(columns, some, keepMember);
      const block = this.#message;
      block.moveField(1, this.#table);
      block.moveField(2, this.#group);
      writeBlob(
        out,
        'OSMData',
        block.view,
        this.favour === 'size' ? {} : columns.kind === NODE ? QUICK_FOR_NODES : QUICK,
      );
      block.clear();
      for (const string of this.#used) this.#numbers[string] = 0;
      this.#used.length = 0;
    }
  }

  #nodes(columns: Columns, chosen: Uint32Array): number {
    const { ids, lats, lons, tagStarts, tags } = columns;
    const [idField, latField, lonField, tagField] = this.#packed;
    let written = 0;
    while (written < chosen.length && this.#table.length + tagField.length < BYTES_PER_BLOCK) {
      const node = chosen[written++];
      this.#mixId(ids[node]);
      this.#mix(lats[node], lons[node]);
      for (let tag = tagStarts[node]; tag < tagStarts[node + 1]; tag++)
        tagField.varint(this.#string(columns, tags[tag]));
      tagField.varint(0);
      this.#endObject();
    }
    idField.deltas(ids, chosen.subarray(0, written));
    latField.deltas(lats, chosen.subarray(0, written));
    lonField.deltas(lons, chosen.subarray(0, written));
    this.#message.moveField(1, idField);
    this.#message.moveField(8, latField);
    this.#message.moveField(9, lonField);
    this.#message.moveField(10, tagField);
    this.#group.moveField(2, this.#message);
    return written;
  }

  #waysOrRelations(columns: Columns, chosen: Uint32Array, keepMember?: MemberFilter): number {
    const { ids, tagStarts, tags, refStarts, refs, roles, memberKinds } = columns;
    const [first, second, refField] = this.#packed;
    const [message, isWay] = [this.#message, columns.kind === WAY];
    let written = 0;
    while (written < chosen.length && this.#table.length + this.#group.length < BYTES_PER_BLOCK) {
      const object = chosen[written++];
      message.varintField(1, ids[object]);
      this.#mix(columns.kind, 0);
      this.#mixId(ids[object]);
      for (let tag = tagStarts[object]; tag < tagStarts[object + 1]; tag += 2) {
        first.varint(this.#string(columns, tags[tag]));
        second.varint(this.#string(columns, tags[tag + 1]));
      }
      message.moveField(2, first);
      message.moveField(3, second);
      for (let ref = refStarts[object], last = 0; ref < refStarts[object + 1]; ref++) {
        if (!isWay) {
          if (keepMember && !keepMember(object, ref)) continue;
          first.varint(this.#string(columns, roles[ref]));
          second.varint(memberKinds[ref]);
          this.#mix(memberKinds[ref], 0);
        }
        refField.signed(refs[ref] - last);
        last = refs[ref];
        this.#mixId(last);
      }
      message.moveField(8, isWay ? refField : first);
      message.moveField(9, refField);
      message.moveField(10, second);
      this.#group.moveField(isWay ? 3 : 4, message);
      this.#endObject();
    }
    return written;
  }

  #string({ strings }: Columns, index: number): number {
    this.#mix(strings.hashes[2 * index], strings.hashes[2 * index + 1]);
    if (this.#numbers[index] === 0) {
      this.#table.bytesField(1, strings.text.bytes, strings.starts[index], strings.starts[index + 1]);
      this.#numbers[index] = this.#used.push(index);
    }
    return this.#numbers[index];
  }

  #mixId(id: number): void {
    const high = Math.floor(id / 2 ** 30);
    this.#mix((id - high * 2 ** 30) | 0, high | 0);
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
