/** Reads the objects of a PrimitiveBlock into columns. Of the author metadata, only versions can be had. */
import { ByteReader, MalformedError } from '../varint.js';
import {
  type Columns,
  type Kind,
  NODE,
  RELATION,
  type StringPool,
  UNITS_PER_DEGREE,
  WAY,
  withRoom,
} from './columns.js';

/** What is read beside IDs, coordinates and references. The last two include the tags, and relations always have them. */
export type Detail = 'geometry' | 'tags' | 'way-locations' | 'versions';

/** The kind of object in each field of a PrimitiveGroup. */
const GROUP_FIELDS: Readonly<Record<number, Kind>> = { 0x0a: NODE, 0x12: NODE, 0x1a: WAY, 0x22: RELATION };
const DENSE_NODES = 0x12;

/** A way's node whose location is not known, as osmium writes it. */
export const NO_LOCATION = 2 ** 31 - 1;

let sumBuffer = new Float64Array(0);

export class Block {
  readonly #groups: ByteReader[] = [];
  readonly #stringTable: ByteReader;
  #granularity = 100;
  #latOffset = 0;
  #lonOffset = 0;
  /**
   * Unless tags are skipped, it holds the pool's number for each string of this block. Many are the names of authors,
   * so a string goes into the pool only when it is used. Until then it has its place in the table, as a negative number.
   */
  #strings?: Int32Array;
  #pool!: StringPool;
  /** One reader for each packed field of an object, by field number. */
  readonly #fields: ByteReader[];

  constructor(raw: Uint8Array) {
    this.#stringTable = new ByteReader(raw, 0, 0);
    this.#fields = Array.from({ length: 11 }, () => new ByteReader(raw, 0, 0));
    for (const reader = new ByteReader(raw); reader.more;) {
      const key = reader.varint();
      if (key === 0x0a) reader.enter(this.#stringTable);
      else if (key === 0x12) this.#groups.push(reader.enter());
      else if (key === 17 << 3) this.#granularity = reader.int64();
      else if (key === 19 << 3) this.#latOffset = reader.int64();
      else if (key === 20 << 3) this.#lonOffset = reader.int64();
      else reader.skip(key);
    }
  }

  /** The kind of each group that has objects, in the block's order. */
  get kinds(): Kind[] {
    return this.#groups.map(groupKind).filter((kind) => kind !== undefined);
  }

  /** Appends the objects of the columns' kind. */
  decode(into: Columns, detail: Detail): void {
    const groups = this.#groups.filter((group) => groupKind(group) === into.kind);
    if (groups.length === 0) return;
    this.#strings = detail !== 'geometry' || into.kind === RELATION ? this.#listStrings() : undefined;
    this.#pool = into.strings;
    const message = new ByteReader(this.#stringTable.bytes);
    for (const { bytes, at, end } of groups) {
      for (const group = new ByteReader(bytes, at, end); group.more;) {
        const key = group.varint();
        if (GROUP_FIELDS[key] !== into.kind) throw new MalformedError('a group mixes kinds of object');
        group.enter(message);
        const first = into.count;
        const start = message.at;
        if (key === DENSE_NODES) this.#denseNodes(message, into);
        else if (into.kind === NODE) this.#plainNode(message, into);
        else if (into.kind === RELATION) this.#relation(message, into);
        else this.#way(message, into, detail);
        if (detail !== 'versions') continue;
        message.at = start;
        this.#versions(message, into, first, key === DENSE_NODES);
      }
    }
  }

  /** Reads them for the objects from `first` on. In either kind of metadata, the versions are field 1. */
  #versions(message: ByteReader, into: Columns, first: number, isDense: boolean): void {
    const versions = (into.versions = withRoom(into.versions, into.count));
    this.#openFields(message);
    const info = this.#fields[isDense ? 5 : 4];
    let at = first;
    while (info.more && at === first) {
      const key = info.varint();
      if (key === 0x08) versions[at++] = Math.max(0, info.int64());
      else if (key !== 0x0a) info.skip(key);
      else for (const list = info.enter(); list.more && at < into.count;) versions[at++] = Math.max(0, list.int64());
    }
    while (at < into.count) versions[at++] = 0;
  }

  #listStrings(): Int32Array {
    const { bytes, at, end } = this.#stringTable;
    const places: number[] = [];
    const text = new ByteReader(bytes);
    for (const table = new ByteReader(bytes, at, end); table.more; table.enter(text)) {
      if (table.varint() !== 0x0a) throw new MalformedError('its string table holds something else');
      places.push(-table.at);
    }
    return new Int32Array(places);
  }

  /** Points the field readers at the packed fields of a message, and returns its int64 field 1. */
  #openFields(message: ByteReader): number {
    const fields = this.#fields;
    for (let field = 0; field < fields.length; field++) fields[field].end = 0;
    let id = 0;
    while (message.more) {
      const key = message.varint();
      if (key === 0x08) id = message.int64();
      else if (key < 11 << 3 && (key & 7) === 2) message.enter(fields[key >> 3]);
      else message.skip(key);
    }
    return id;
  }

  #denseNodes(message: ByteReader, into: Columns): void {
    this.#openFields(message);
    const [idField, latField, lonField, tagField] = [1, 8, 9, 10].map((field) => this.#fields[field]);
    // Every node takes a byte or more of each field.
    const room = Math.min(...[idField, latField, lonField].map(({ at, end }) => Math.max(0, end - at)));
    into.reserve(room);
    const first = into.count;
    const end = idField.sums(into.ids, first);
    if (end - first > room) throw new MalformedError('it has more nodes than coordinates');
    this.#coordinates(latField, into.lats, first, end, this.#latOffset, 90);
    this.#coordinates(lonField, into.lons, first, end, this.#lonOffset, 180);
    into.count = end;

    let tagCount = into.tagStarts[first];
    if (!this.#strings || !tagField.more) return void into.tagStarts.fill(tagCount, first + 1, end + 1);
    const tags = (into.tags = withRoom(into.tags, tagCount + tagField.end - tagField.at));
    for (let node = first; node < end; node++) {
      for (let key = tagField.varint(); key !== 0; key = tagField.varint()) {
        tags[tagCount++] = this.#string(key);
        tags[tagCount++] = this.#string(tagField.varint());
      }
      into.tagStarts[node + 1] = tagCount;
    }
  }

  #coordinates(field: ByteReader, column: Int32Array, first: number, end: number, offset: number, limit: number): void {
    const limitUnits = limit * UNITS_PER_DEGREE;
    if (this.#granularity === 100 && offset === 0 && field.smallSums(column, first, end, limitUnits | 0)) return;
    const values = (sumBuffer = withRoom(sumBuffer, end - first));
    if (field.sums(values, 0) !== end - first)
      throw new MalformedError('its nodes and their coordinates differ in number');
    if (this.#granularity !== 100 || offset !== 0) {
      for (let at = 0; at < end - first; at++) values[at] = Math.round((offset + values[at] * this.#granularity) / 100);
    }
    for (let at = 0; at < end - first; at++)
      column[first + at] = Math.abs(values[at]) <= limitUnits ? values[at] : NO_LOCATION;
  }

  #plainNode(message: ByteReader, into: Columns): void {
    into.reserve(1);
    const { bytes, at, end } = message;
    const index = into.count;
    [into.ids[index], into.lats[index], into.lons[index]] = [0, NO_LOCATION, NO_LOCATION];
    for (const fields = new ByteReader(bytes, at, end); fields.more;) {
      const key = fields.varint();
      const value = new ByteReader(bytes, fields.at);
      fields.skip(key);
      value.end = fields.at;
      if (key === 0x08) into.ids[index] = value.signed();
      else if (key === 8 << 3) this.#coordinates(value, into.lats, index, index + 1, this.#latOffset, 90);
      else if (key === 9 << 3) this.#coordinates(value, into.lons, index, index + 1, this.#lonOffset, 180);
    }
    this.#openFields(message);
    this.#tags(into);
    into.count++;
  }

  /** Ways are many and short, so only the fields that are wanted are opened. */
  #way(message: ByteReader, into: Columns, detail: Detail): void {
    const index = into.count;
    if (index >= into.ids.length || index + 1 >= into.refStarts.length) into.reserve(1);
    const fields = this.#fields;
    const refField = fields[8];
    const start = message.at;
    into.ids[index] = refField.at = refField.end = fields[2].end = fields[3].end = 0;
    while (message.at < message.end) {
      const key = message.varint();
      if (key === 0x08) into.ids[index] = message.int64();
      else if (key === 0x42 || key === 0x12 || key === 0x1a) message.enter(fields[key >> 3]);
      else message.skip(key);
    }
    this.#tags(into);

    const first = into.refStarts[index];
    if (first + refField.end - refField.at > into.refs.length) into.reserveRefs(first + refField.end - refField.at);
    const end = refField.sums(into.refs, first);
    into.refStarts[++into.count] = end;
    if (detail === 'way-locations') this.#wayLocations(new ByteReader(message.bytes, start, message.end), into, first);
  }

  #wayLocations(message: ByteReader, into: Columns, first: number): void {
    const [end, latField, lonField] = [into.refCount, this.#fields[9], this.#fields[10]];
    this.#openFields(message);
    into.reserveLocations(end);
    if (!latField.more) return void into.lats.fill(NO_LOCATION, first, end);
    this.#coordinates(latField, into.lats, first, end, this.#latOffset, 90);
    this.#coordinates(lonField, into.lons, first, end, this.#lonOffset, 180);
  }

  #relation(message: ByteReader, into: Columns): void {
    const index = into.count;
    into.reserve(1);
    into.ids[index] = this.#openFields(message);
    this.#tags(into);

    const [roleField, refField, kindField] = this.#fields.slice(8);
    const first = into.refStarts[index];
    if (refField.more) into.reserveRefs(first + refField.end - refField.at);
    const end = refField.sums(into.refs, first);
    for (let member = first; member < end; member++) {
      into.roles[member] = this.#string(roleField.varint());
      const kind = kindField.varint();
      if (kind > RELATION) throw new MalformedError(`a relation has a member of the unknown type ${kind}`);
      into.memberKinds[member] = kind;
    }
    into.refStarts[++into.count] = end;
  }

  #tags(into: Columns): void {
    const keys = this.#fields[2];
    const values = this.#fields[3];
    let tagCount = into.tagStarts[into.count];
    if (this.#strings && keys.more) {
      const room = tagCount + 2 * (keys.end - keys.at);
      const tags = room > into.tags.length ? (into.tags = withRoom(into.tags, room)) : into.tags;
      while (keys.more) {
        tags[tagCount++] = this.#string(keys.varint());
        tags[tagCount++] = this.#string(values.varint());
      }
    }
    into.tagStarts[into.count + 1] = tagCount;
  }

  #string(index: number): number {
    const strings = this.#strings!;
    if (index >= strings.length) throw new MalformedError(`it names string ${index} of ${strings.length}`);
    return strings[index] >= 0 ? strings[index] : (strings[index] = this.#intern(-strings[index]));
  }

  #intern(place: number): number {
    const table = this.#stringTable;
    const start = table.at;
    table.at = place;
    const end = table.varint() + table.at;
    const number = this.#pool.add(table.bytes, table.at, end);
    table.at = start;
    return number;
  }
}

function groupKind({ bytes, at, end }: ByteReader): Kind | undefined {
  return at < end ? GROUP_FIELDS[bytes[at]] : undefined;
}
