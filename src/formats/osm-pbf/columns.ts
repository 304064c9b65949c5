import { ByteWriter } from '../varint.js';

/** Object types as the format numbers a relation's members. Sorted files hold them in this order. */
export const NODE = 0;
export const WAY = 1;
export const RELATION = 2;
export type Kind = typeof NODE | typeof WAY | typeof RELATION;
export const KINDS: readonly Kind[] = [NODE, WAY, RELATION];

/** Coordinates are integers in units of 1e-7 degrees. */
export const UNITS_PER_DEGREE = 1e7;

type Column = Float64Array | Int32Array | Uint32Array | Uint8Array;

/** The same column if it has room for `length` values, or else a longer copy. */
export function withRoom<T extends Column>(column: T, length: number): T {
  if (length <= column.length) return column;
  const longer = new (column.constructor as new (length: number) => T)(
    Math.max(length, Math.ceil(column.length * 1.5)),
  );
  longer.set(column);
  return longer;
}

/** Distinct strings as UTF-8 bytes, numbered in the order they were first seen. */
export class StringPool {
  readonly text = new ByteWriter(4096);
  count = 0;
  starts = new Uint32Array(1024);
  /** Two independent 32-bit hashes for each string. */
  hashes = new Int32Array(2048);
  #slots = new Int32Array(4096);

  clear(): void {
    this.text.clear();
    this.count = 0;
    this.#slots.fill(0);
  }

  add(source: Uint8Array, start: number = 0, end: number = source.length): number {
    let first = 0x811c9dc5 | 0;
    let second = end - start;
    for (let at = start; at < end; at++) {
      first = Math.imul(first ^ source[at], 0x01000193);
      second = Math.imul((second ^ (second >>> 15)) + source[at], 0x2c1b3c6d);
    }
    const mask = this.#slots.length - 1;
    let slot = (first ^ (first >>> 16)) & mask;
    for (; this.#slots[slot] !== 0; slot = (slot + 1) & mask) {
      const index = this.#slots[slot] - 1;
      if (this.hashes[2 * index] === first && this.equals(index, source, start, end)) return index;
    }
    const index = this.count++;
    this.starts = withRoom(this.starts, index + 2);
    this.hashes = withRoom(this.hashes, 2 * index + 2);
    this.text.append(source, start, end);
    this.starts[index + 1] = this.text.length;
    this.hashes[2 * index] = first;
    this.hashes[2 * index + 1] = second;
    this.#slots[slot] = index + 1;
    if (this.count * 2 > mask) this.#rehash();
    return index;
  }

  addText(text: string): number {
    return this.add(Buffer.from(text));
  }

  textOf(index: number): string {
    const { buffer, byteOffset } = this.text.bytes;
    return Buffer.from(buffer, byteOffset + this.starts[index], this.starts[index + 1] - this.starts[index]).toString();
  }

  equals(index: number, source: Uint8Array, start: number, end: number): boolean {
    const text = this.text.bytes;
    const from = this.starts[index];
    if (this.starts[index + 1] - from !== end - start) return false;
    for (let at = start; at < end; at++) if (text[from + at - start] !== source[at]) return false;
    return true;
  }

  #rehash(): void {
    this.#slots = new Int32Array(this.#slots.length * 4);
    const mask = this.#slots.length - 1;
    for (let index = 0; index < this.count; index++) {
      const hash = this.hashes[2 * index];
      let slot = (hash ^ (hash >>> 16)) & mask;
      while (this.#slots[slot] !== 0) slot = (slot + 1) & mask;
      this.#slots[slot] = index + 1;
    }
  }
}

/**
 * Objects of one kind, as typed arrays that are filled again and again. Object i has the tags
 * `tags[tagStarts[i]..tagStarts[i + 1]]`, as pairs of string numbers, and the nodes or members
 * `refs[refStarts[i]..refStarts[i + 1]]`.
 */
export class Columns {
  kind: Kind = NODE;
  count = 0;
  readonly strings = new StringPool();
  ids = new Float64Array(0);
  /** Nodes have their locations here. So do ways that carry them, beside `refs`, if they were asked for. */
  lats = new Int32Array(0);
  lons = new Int32Array(0);
  /** They are there only if they were asked for. An object without a version has 0. */
  versions = new Uint32Array(0);
  tagStarts = new Uint32Array(1);
  tags = new Uint32Array(0);
  refStarts = new Uint32Array(1);
  refs = new Float64Array(0);
  /** For relations, beside `refs`. */
  roles = new Uint32Array(0);
  memberKinds = new Uint8Array(0);

  clear(kind: Kind): this {
    this.kind = kind;
    this.count = 0;
    this.strings.clear();
    return this;
  }

  get refCount(): number {
    return this.kind === NODE ? 0 : this.refStarts[this.count];
  }

  /** Takes and returns string numbers. An object without the key has -1. */
  tagValue(object: number, key: number): number {
    for (let tag = this.tagStarts[object]; tag < this.tagStarts[object + 1]; tag += 2)
      if (this.tags[tag] === key) return this.tags[tag + 1];
    return -1;
  }

  tagsOf(object: number): Record<string, string> {
    const pairs = [];
    for (let tag = this.tagStarts[object]; tag < this.tagStarts[object + 1]; tag += 2)
      pairs.push([this.strings.textOf(this.tags[tag]), this.strings.textOf(this.tags[tag + 1])]);
    return Object.fromEntries(pairs);
  }

  /** Gives objects further tags. The map holds their keys and values in turn, by the object's place. */
  addTags(added: ReadonlyMap<number, readonly string[]>): void {
    if (added.size === 0) return;
    const { tagStarts, tags: before, count } = this;
    const tags = (this.tags = new Uint32Array(tagStarts[count] + [...added.values()].flat().length));
    for (let object = 0, tag = 0, length = 0; object < count; tagStarts[++object] = length) {
      while (tag < tagStarts[object + 1]) tags[length++] = before[tag++];
      for (const text of added.get(object) ?? []) tags[length++] = this.strings.addText(text);
    }
  }

  /** Makes room for that many more objects. */
  reserve(objects: number): void {
    const length = this.count + objects;
    this.ids = withRoom(this.ids, length);
    this.tagStarts = withRoom(this.tagStarts, length + 1);
    if (this.kind === NODE) this.reserveLocations(length);
    else this.refStarts = withRoom(this.refStarts, length + 1);
  }

  reserveLocations(length: number): void {
    this.lats = withRoom(this.lats, length);
    this.lons = withRoom(this.lons, length);
  }

  reserveRefs(length: number): void {
    this.refs = withRoom(this.refs, length);
    if (this.kind !== RELATION) return;
    this.roles = withRoom(this.roles, length);
    this.memberKinds = withRoom(this.memberKinds, length);
  }
}
