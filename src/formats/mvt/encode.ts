import { putLength, putSmall, VARINT_BYTES } from '../varint-put.js';
import { ByteWriter } from '../varint.js';
import { type Feature, FEATURE_KEY, type Layer, LAYER_KEY, TILE_LAYER, VALUE_KEY } from './tile.js';

const tile = new ByteWriter(4096);

/**
 * Leaves out layers with no features, and keys and values that no feature uses. The result is uncompressed.
 */
export function encodeTile(layers: readonly Layer[]): Uint8Array {
  tile.clear();
  for (const layer of layers) if (layer.features.length > 0) writeLayer(layer);
  return tile.bytes.slice(0, tile.length);
}

export function encodeText(text: string): Uint8Array {
  const value = new ByteWriter();
  writeBytes(value, VALUE_KEY.string, Buffer.from(text));
  return value.view;
}

const float = new Float32Array(1);

/** A whole number keeps all its digits, and any other seven. */
export function encodeValue(writer: ByteWriter, value: number | boolean): void {
  if (typeof value === 'boolean') return writeNumber(writer, VALUE_KEY.bool, +value);
  if (Number.isSafeInteger(value) && value >= 0) return writeNumber(writer, VALUE_KEY.uint, value);
  if (Number.isSafeInteger(2 * value) && Number.isInteger(value))
    return writeNumber(writer, VALUE_KEY.sint, -2 * value - 1);
  float[0] = value;
  writer.varint(VALUE_KEY.float);
  writer.append(new Uint8Array(float.buffer));
}

/** Numbers the keys, or the values, of one layer in the order in which its features use them. */
class Numbering {
  readonly used: number[] = [];
  /** Each is a number plus 1, or 0. */
  #numbers = new Uint32Array(0);

  restart(count: number): void {
    while (this.used.length > 0) this.#numbers[this.used.pop()!] = 0;
    if (this.#numbers.length < count) this.#numbers = new Uint32Array(2 * count);
  }

  numberOf(index: number): number {
    return (this.#numbers[index] ||= this.used.push(index)) - 1;
  }
}

const [keyNumbers, valueNumbers] = [new Numbering(), new Numbering()];

/** Each field is written in place, and its length is filled in once that is known. */
function writeLayer({ name, version, extent, keys, values, features }: Layer): void {
  keyNumbers.restart(keys.length);
  valueNumbers.restart(values.length);
  const start = openField(TILE_LAYER);
  writeText(LAYER_KEY.name, name);
  for (const feature of features) writeFeature(feature);
  for (const index of keyNumbers.used) writeText(LAYER_KEY.key, keys[index]);
  for (const index of valueNumbers.used) writeBytes(tile, LAYER_KEY.value, values[index]);
  writeNumber(tile, LAYER_KEY.extent, extent);
  writeNumber(tile, LAYER_KEY.version, version);
  closeField(start);
}

function writeFeature({ id, type, tags, geometry }: Feature): void {
  const start = openField(LAYER_KEY.feature);
  if (id !== undefined) writeNumber(tile, FEATURE_KEY.id, id);
  const bytes = tile.reserve(VARINT_BYTES * (tags.length + 3));
  let end = tile.length;
  if (tags.length > 0) {
    bytes[end] = FEATURE_KEY.tags;
    const first = (end += 2);
    for (let at = 0; at < tags.length; at++)
      end = putSmall(bytes, end, (at & 1 ? valueNumbers : keyNumbers).numberOf(tags[at]));
    end = putLength(bytes, first, end);
  }
  bytes[end] = FEATURE_KEY.type;
  end = putSmall(bytes, end + 1, type);
  bytes[end] = FEATURE_KEY.geometry;
  tile.length = putSmall(bytes, end + 1, geometry.length);
  tile.append(geometry, 0, geometry.length);
  closeField(start);
}

function writeText(key: number, text: string): void {
  const start = openField(key);
  const bytes = tile.reserve(text.length);
  let at = 0;
  for (; at < text.length && text.charCodeAt(at) < 0x80; at++) bytes[start + at] = text.charCodeAt(at);
  tile.length += at;
  if (at < text.length) tile.append(Buffer.from(text.slice(at)));
  closeField(start);
}

function openField(key: number): number {
  tile.reserve(2)[tile.length] = key;
  return (tile.length += 2);
}

function closeField(start: number): void {
  tile.length = putLength(tile.reserve(VARINT_BYTES), start, tile.length);
}

function writeBytes(writer: ByteWriter, key: number, bytes: Uint8Array): void {
  writer.bytesField(key >> 3, bytes);
}

function writeNumber(writer: ByteWriter, key: number, value: number | bigint): void {
  writer.varint(key);
  if (typeof value === 'number') return writer.varint(value);
  for (; value > 0x7fn; value >>= 7n) writer.append(Uint8Array.of(Number(value & 0x7fn) | 0x80));
  writer.varint(Number(value));
}
