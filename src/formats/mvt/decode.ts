/** Everything here throws `MalformedError` on bytes that are not a vector tile. */
import { ByteReader, MalformedError } from '../varint.js';
import { DEFAULT_EXTENT, type Feature, FEATURE_KEY, type Layer, LAYER_KEY, TILE_LAYER, VALUE_KEY } from './tile.js';

export type Value = string | number | bigint | boolean;

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
const NO_BYTES = new Uint8Array(0);

/** `bytes` are uncompressed. */
export function decodeTile(bytes: Uint8Array): Layer[] {
  const layers: Layer[] = [];
  // Views of a plain Uint8Array are much cheaper to make than those of a Buffer.
  const reader = new ByteReader(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
  while (reader.more) {
    const key = reader.varint();
    if (key === TILE_LAYER) layers.push(decodeLayer(new ByteReader(reader.slice())));
    else if (key < 8) throw new MalformedError('a field has the number 0');
    else reader.skip(key);
  }
  return layers;
}

/** Reads no further than the first feature. */
export function hasFeatures(bytes: Uint8Array): boolean {
  for (const reader = new ByteReader(bytes); reader.more;) {
    const key = reader.varint();
    if (key !== TILE_LAYER) reader.skip(key);
    else {
      for (const layer = reader.enter(); layer.more;) {
        const field = layer.varint();
        if (field === LAYER_KEY.feature) return true;
        layer.skip(field);
      }
    }
  }
  return false;
}

function decodeLayer(reader: ByteReader): Layer {
  const keys: string[] = [];
  const values: Uint8Array[] = [];
  const features: Feature[] = [];
  let name: string | undefined;
  let [version, extent] = [1, DEFAULT_EXTENT];
  while (reader.more) {
    const key = reader.varint();
    if (key === LAYER_KEY.feature) features.push(decodeFeature(reader.enter()));
    else if (key === LAYER_KEY.value) values.push(reader.slice());
    else if (key === LAYER_KEY.key) keys.push(utf8.decode(reader.slice()));
    else if (key === LAYER_KEY.name) name = utf8.decode(reader.slice());
    else if (key === LAYER_KEY.extent) extent = reader.varint();
    else if (key === LAYER_KEY.version) version = reader.varint();
    else reader.skip(key);
  }
  if (name === undefined) throw new MalformedError('a layer has no name');
  if (extent === 0) throw new MalformedError('a layer has the extent 0');
  for (const { tags } of features) {
    for (let at = 0; at < tags.length; at += 2) {
      if (!(tags[at] < keys.length && tags[at + 1] < values.length)) {
        throw new MalformedError('a feature names an attribute that its layer lacks');
      }
    }
  }
  return { name, version, extent, keys, values, features };
}

function decodeFeature(reader: ByteReader): Feature {
  const tags: number[] = [];
  let id: number | bigint | undefined;
  let type = 0;
  let geometry: Uint8Array = NO_BYTES;
  while (reader.more) {
    const key = reader.varint();
    if (key === FEATURE_KEY.geometry) geometry = reader.slice();
    else if (key === FEATURE_KEY.type) type = reader.varint();
    else if (key === FEATURE_KEY.id) id = narrow(uint64(reader));
    else if (key === FEATURE_KEY.tags) for (const packed = reader.enter(); packed.more;) tags.push(packed.varint());
    else reader.skip(key);
  }
  return { id, type, tags, geometry };
}

export function decodeValue(bytes: Uint8Array): Value {
  for (const reader = new ByteReader(bytes); reader.more;) {
    const key = reader.varint();
    if (key === VALUE_KEY.string) return utf8.decode(reader.slice());
    if (key === VALUE_KEY.bool) return reader.varint() !== 0;
    if (key === VALUE_KEY.uint) return narrow(uint64(reader));
    if (key === VALUE_KEY.int) return narrow(BigInt.asIntN(64, uint64(reader)));
    if (key === VALUE_KEY.sint) {
      const bits = uint64(reader);
      return narrow((bits >> 1n) ^ -(bits & 1n));
    }
    const start = bytes.byteOffset + reader.at;
    reader.skip(key);
    if (key === VALUE_KEY.float) return new DataView(bytes.buffer).getFloat32(start, true);
    if (key === VALUE_KEY.double) return new DataView(bytes.buffer).getFloat64(start, true);
  }
  return '';
}

function uint64(reader: ByteReader): bigint {
  const start = reader.at;
  const rounded = reader.varint();
  if (Number.isSafeInteger(rounded)) return BigInt(rounded);
  let bits = 0n;
  for (let at = reader.at - 1; at >= start; at--) bits = (bits << 7n) | BigInt(reader.bytes[at] & 0x7f);
  return bits;
}

function narrow(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
