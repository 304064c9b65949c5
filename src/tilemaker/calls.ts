/** Reads what the recorder wrote: which objects the script draws, and how. */
import { fstatSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { readAt, withFile } from '../formats/file-bytes.js';
import { encodeValue } from '../formats/mvt/encode.js';
import { VALUE_KEY } from '../formats/mvt/tile.js';
import { StringPool, withRoom } from '../formats/osm-pbf/columns.js';
import { ByteReader, ByteWriter } from '../formats/varint.js';
import { placeOf } from './feed/id-table.js';
import { CALL, CALLS_FILE_PREFIX, type FORM } from './lua/recorder.js';

/** A look is all that a script says of a feature. Features that look alike share one. */
export interface Look {
  /** This is the layer's place in the config. */
  layer: number;
  form: (typeof FORM)[keyof typeof FORM];
  minZoom: number;
  zOrder: number;
  score: number;
  /** A label goes to the member node that has one of these roles. */
  roles?: string[];
  /** Its attributes lie between these places of `Calls.attributes`. */
  readonly start: number;
  end: number;
  /** It depends on the attributes alone, so it orders features alike in every slice. */
  hash: number;
}

const LETTER = Object.fromEntries(Object.entries(CALL).map(([name, letter]) => [name, letter.charCodeAt(0)])) as Record<
  keyof typeof CALL,
  number
>;
const FIELD_TYPES = { [LETTER.text]: 'String', [LETTER.number]: 'Number', [LETTER.boolean]: 'Boolean' };

const FIELD_COUNTS = Uint8Array.from({ length: 256 }, (_, call) =>
  FIELD_TYPES[call] || call === LETTER.layer ? 2 : 1,
);
const RECENT_BITS = 14;

/** A file that ends early would lose features without a word. */
export function areCallsWhole(folder: string): boolean {
  return callFiles(folder).every((file) => {
    let marks = 0;
    return forEachChunk(file, (_fd, _offset, length) => void (marks += +(length === 0))) && marks % 2 === 0;
  });
}

function callFiles(folder: string): string[] {
  return readdirSync(folder).flatMap((name) => (name.startsWith(CALLS_FILE_PREFIX) ? path.join(folder, name) : []));
}

/** Tells whether the last chunk ends where the file does. */
function forEachChunk(file: string, visit: (fd: number, offset: number, length: number) => void): boolean {
  return withFile(file, 'r', (fd) => {
    let offset = 0;
    for (let head; (head = readAt(fd, offset, 4)).length === 4; offset += 4 + head.readUInt32LE())
      visit(fd, offset + 4, head.readUInt32LE());
    return offset === fstatSync(fd).size;
  });
}

export class Calls {
  readonly looks: Look[] = [];
  /** For each feature that the script draws, it has the object's place and the number of the look. */
  features = new Uint32Array(1024);
  featureCount = 0;
  readonly rowLooks: Look[] = [];
  /** It has the IDs that the script has set, by the object's place. */
  readonly newIds = new Map<number, number>();

  /** Each attribute is the number of its key, that of its value, and its first zoom. */
  attributes = new Uint32Array(1024);
  readonly keys: string[] = [];
  /** The values are encoded as a tile holds them. */
  readonly values = new StringPool();
  /** For each layer of the config, it has the type of each field. */
  readonly fields: Map<string, string>[] = [];
  readonly #keyPool = new StringPool();
  readonly #value = new ByteWriter();
  /** Most records repeat a recent one. This finds its look by a hash of a few of its bytes. */
  readonly #recent = new Int32Array(2 ** RECENT_BITS).fill(-1);

  constructor(folder: string) {
    const known = new StringPool();
    for (const file of callFiles(folder))
      forEachChunk(file, (fd, offset, length) => this.#readChunk(new ByteReader(readAt(fd, offset, length)), known));
  }

  #readChunk(reader: ByteReader, known: StringPool): void {
    const { bytes } = reader;
    // The features of the object at `place` start at `first`.
    for (let place = 0, first = 0, row = -1; reader.more;) {
      const letter = bytes[reader.at];
      if (letter === LETTER.layer) {
        const look = this.#findLook(reader, known);
        if (row >= 0) this.rowLooks[row] = this.looks[look];
        else this.#addFeature(place, look);
        continue;
      }
      reader.at++;
      if (letter === LETTER.newId) {
        this.newIds.set(place, readNumber(reader));
        continue;
      }
      let number = 0;
      for (const end = reader.varint() + reader.at; reader.at < end;) number = 10 * number + bytes[reader.at++] - 48;
      row = letter === LETTER.row ? number : -1;
      place = letter === LETTER.object ? placeOf(number) : place + number;
      const end = this.featureCount;
      while (letter === LETTER.sameObject && first < end) this.#addFeature(place, this.features[2 * first++ + 1]);
      first = end;
    }
  }

  #addFeature(place: number, look: number): void {
    const at = 2 * this.featureCount++;
    if (at === this.features.length) this.features = withRoom(this.features, 2 * at);
    this.features[at] = place;
    this.features[at + 1] = look;
  }

  /** Reads a layer's call and those that belong to it. Returns the number of their look. */
  #findLook(reader: ByteReader, known: StringPool): number {
    const { bytes, at: start } = reader;
    const slot = skipCalls(reader) >>> (32 - RECENT_BITS);
    let look = this.#recent[slot];
    if (look < 0 || !known.equals(look, bytes, start, reader.at))
      look = this.#recent[slot] = known.add(bytes, start, reader.at);
    if (look === this.looks.length) this.looks.push(this.#readLook(new ByteReader(bytes.subarray(start, reader.at))));
    return look;
  }

  #readLook(reader: ByteReader): Look {
    const start = this.looks.at(-1)?.end ?? 0;
    const look: Look = {
      layer: 0,
      form: 'n',
      minZoom: 0,
      zOrder: 0,
      score: 0,
      roles: undefined,
      start,
      end: start,
      hash: 0,
    };
    let attribute = start;
    while (reader.more) {
      const call = reader.varint();
      if (call in FIELD_TYPES) attribute = this.#readAttribute(reader, call, look);
      else if (call === LETTER.role) (look.roles ??= []).push(reader.text());
      else {
        const number = readNumber(reader);
        const finite = Number.isFinite(number) ? number : 0;
        if (call === LETTER.layer) [look.layer, look.form] = [finite, reader.text() as Look['form']];
        else if (call === LETTER.attributeZoom) this.attributes[attribute + 2] = Math.max(0, finite);
        else if (call === LETTER.minZoom) look.minZoom = Math.floor(finite);
        else if (call === LETTER.zOrder) look.zOrder = finite;
        else look.score = finite;
      }
    }
    for (let at = start; at < look.end; at += 3) {
      const [key, value, zoom] = [this.attributes[at], this.attributes[at + 1], this.attributes[at + 2]];
      look.hash += Math.imul(this.#keyPool.hashes[2 * key] ^ this.values.hashes[2 * value + 1], 2 * zoom + 0x9e3779b1);
    }
    return look;
  }

  /** A key that is set again loses its earlier value. Returns the attribute's place. */
  #readAttribute(reader: ByteReader, call: number, look: Look): number {
    const keyEnd = reader.varint() + reader.at;
    const key = this.#keyPool.add(reader.bytes, reader.at, (reader.at = keyEnd));
    (this.fields[look.layer] ??= new Map()).set((this.keys[key] ??= this.#keyPool.textOf(key)), FIELD_TYPES[call]);
    const encoded = this.#value.clear();
    if (call === LETTER.text) encoded.bytesField(VALUE_KEY.string >> 3, reader.slice());
    else encodeValue(encoded, call === LETTER.number ? readNumber(reader) : readNumber(reader) === 1);

    let at = look.start;
    while (at < look.end && this.attributes[at] !== key) at += 3;
    look.end = Math.max(look.end, at + 3);
    this.attributes = withRoom(this.attributes, look.end);
    this.attributes[at] = key;
    this.attributes[at + 1] = this.values.add(encoded.bytes, 0, encoded.length);
    this.attributes[at + 2] = 0;
    return at;
  }
}

/** Steps over a layer's call and those with small letters after it. Returns a hash of their fields' lengths and ends. */
function skipCalls(reader: ByteReader): number {
  const { bytes } = reader;
  let hash = 0;
  do {
    for (let fields = FIELD_COUNTS[bytes[reader.at++]]; fields > 0; fields--) {
      const length = reader.varint();
      reader.at += length;
      hash = Math.imul(hash + ((length << 16) | (bytes[reader.at - 2] << 8) | bytes[reader.at - 1]), 0x9e3779b1);
    }
  } while (reader.more && bytes[reader.at] >= 97);
  return hash;
}

function readNumber(reader: ByteReader): number {
  let text = '';
  for (const end = reader.varint() + reader.at; reader.at < end;)
    text += String.fromCharCode(reader.bytes[reader.at++]);
  return text.endsWith('inf') ? Number(text.replace('inf', 'Infinity')) : Number(text);
}
