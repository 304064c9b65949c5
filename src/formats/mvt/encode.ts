import { ByteWriter } from '../varint.js';
import { FEATURE_KEY, type Layer, LAYER_KEY, TILE_LAYER, VALUE_KEY } from './tile.js';

/**
 * Leaves out layers with no features, and keys and values that no feature uses. The result is uncompressed.
 */
export function encodeTile(layers: readonly Layer[]): Uint8Array {
  const tile = new ByteWriter(4096);
  for (const each of layers) if (each.features.length > 0) writeBytes(tile, TILE_LAYER, encodeLayer(each));
  return tile.view;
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

const [layer, message, packed] = [new ByteWriter(4096), new ByteWriter(), new ByteWriter()];

/** The result lasts until the next call. */
function encodeLayer({ name, version, extent, keys, values, features }: Layer): Uint8Array {
  layer.clear();
  // For keys and for values: those that are used, and for each of the layer's its place among them, plus 1.
  const used: number[][] = [[], []];
  const places = [new Uint32Array(keys.length), new Uint32Array(values.length)];
  writeBytes(layer, LAYER_KEY.name, Buffer.from(name));
  for (const { id, type, tags, geometry } of features) {
    if (id !== undefined) writeNumber(message, FEATURE_KEY.id, id);
    for (let at = 0; at < tags.length; at++)
      packed.varint((places[at & 1][tags[at]] ||= used[at & 1].push(tags[at])) - 1);
    message.moveField(FEATURE_KEY.tags >> 3, packed);
    writeNumber(message, FEATURE_KEY.type, type);
    writeBytes(message, FEATURE_KEY.geometry, geometry);
    layer.moveField(LAYER_KEY.feature >> 3, message);
  }
  for (const index of used[0]) writeBytes(layer, LAYER_KEY.key, Buffer.from(keys[index]));
  for (const index of used[1]) writeBytes(layer, LAYER_KEY.value, values[index]);
  writeNumber(layer, LAYER_KEY.extent, extent);
  writeNumber(layer, LAYER_KEY.version, version);
  return layer.view;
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
