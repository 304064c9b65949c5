import { constants, deflateSync, type ZlibOptions } from 'node:zlib';

export interface Packing extends Pick<ZlibOptions, 'level' | 'strategy'> {
  /** So many bytes at the end are stored as they are, which takes a tenth of the time. */
  readonly storedBytes?: number;
}

const STORED_BLOCK_BYTES = 0xffff;
/** Below this, a second call of zlib costs more than it saves. */
const LEAST_STORED_BYTES = 2048;

/** A zlib stream, in pieces. */
export function deflate(raw: Uint8Array, { level, strategy, storedBytes = 0 }: Packing): Uint8Array[] {
  const packedBytes = raw.length - (storedBytes < LEAST_STORED_BYTES ? 0 : storedBytes);
  // zlib clears its tables at every call, so they are no larger than the block can use.
  const memLevel = Math.max(1, Math.min(9, 26 - Math.clz32(packedBytes)));
  const options = { level, strategy, memLevel, chunkSize: packedBytes + 64 };
  if (packedBytes === raw.length) return [deflateSync(raw, options)];

  // A flush leaves the stream open on a byte's edge, where stored blocks can follow (RFC 1951, section 3.2.4).
  const pieces: Uint8Array[] = [
    deflateSync(raw.subarray(0, packedBytes), { ...options, finishFlush: constants.Z_SYNC_FLUSH }),
  ];
  for (let at = packedBytes; at < raw.length; at += STORED_BLOCK_BYTES) {
    const block = raw.subarray(at, at + STORED_BLOCK_BYTES);
    const { length } = block;
    pieces.push(Uint8Array.of(+(at + length === raw.length), length, length >> 8, ~length, ~length >> 8), block);
  }
  pieces.push(adler32(raw));
  return pieces;
}

/** Node has no call for it, but zlib ends a stream that it does not compress with the same checksum. */
function adler32(raw: Uint8Array): Uint8Array {
  return deflateSync(raw, { level: 0, memLevel: 1, chunkSize: 2 * raw.length }).subarray(-4);
}
