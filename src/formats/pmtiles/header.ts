import type { Bounds } from '../../geo/grid.js';
import { MalformedError } from '../varint.js';

export const PMTILES_MAGIC = 'PMTiles';
export const HEADER_BYTES = 127;
/** The header and the root directory end within this, so that one request gets both. */
export const FIRST_REQUEST_BYTES = 16_384;

export const COMPRESSION = { none: 1, gzip: 2, brotli: 3 } as const;
export const TILE_TYPES = [undefined, 'pbf', 'png', 'jpg', 'webp', 'avif'];

const VERSION = 3;
const DEGREE = 1e7;

/** 64 bits each, from byte 8. */
const LONG_FIELDS = [
  ...['rootOffset', 'rootLength', 'metadataOffset', 'metadataLength', 'leavesOffset', 'leavesLength'],
  ...['dataOffset', 'dataLength', 'tileCount', 'entryCount', 'contentCount'],
] as const;
/** One byte each, from byte 96. */
const BYTE_FIELDS = ['clustered', 'internalCompression', 'tileCompression', 'tileType', 'minzoom', 'maxzoom'] as const;

type Numbers = Record<(typeof LONG_FIELDS | typeof BYTE_FIELDS)[number], number>;

export interface Header extends Readonly<Numbers> {
  readonly bounds: Bounds;
  readonly center: readonly [lon: number, lat: number, zoom: number];
}

export function encodeHeader(header: Header): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES);
  bytes.write(PMTILES_MAGIC);
  bytes[7] = VERSION;
  LONG_FIELDS.forEach((field, at) => bytes.writeBigUInt64LE(BigInt(header[field]), 8 + 8 * at));
  BYTE_FIELDS.forEach((field, at) => bytes.writeUInt8(header[field], 96 + at));
  header.bounds.forEach((degrees, at) => bytes.writeInt32LE(Math.round(degrees * DEGREE), 102 + 4 * at));
  bytes[118] = header.center[2];
  for (const at of [0, 1]) bytes.writeInt32LE(Math.round(header.center[at] * DEGREE), 119 + 4 * at);
  return bytes;
}

export function decodeHeader(bytes: Buffer): Header {
  if (bytes.length < HEADER_BYTES) throw new MalformedError('it ends inside its header');
  if (bytes[7] !== VERSION) throw new MalformedError(`it is PMTiles version ${bytes[7]}, not ${VERSION}`);
  const degrees = (offset: number): number => bytes.readInt32LE(offset) / DEGREE;
  return {
    ...(Object.fromEntries([
      ...LONG_FIELDS.map((field, at) => [field, Number(bytes.readBigUInt64LE(8 + 8 * at))]),
      ...BYTE_FIELDS.map((field, at) => [field, bytes[96 + at]]),
    ]) as Numbers),
    bounds: [degrees(102), degrees(106), degrees(110), degrees(114)],
    center: [degrees(119), degrees(123), bytes[118]],
  };
}
