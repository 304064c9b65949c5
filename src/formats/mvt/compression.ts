import { gzipSync, unzipSync } from 'node:zlib';
import { errorMessage } from '../../errors.js';
import { MalformedError } from '../varint.js';

/** No real tile comes near this. It keeps a few damaged bytes from unpacking to more than the machine has. */
const MAX_TILE_BYTES = 256 * 2 ** 20;

const IMAGE_SIGNATURES = { PNG: /^\x89PNG/, JPEG: /^\xff\xd8\xff/, WebP: /^RIFF....WEBP/s, AVIF: /^....ftypavi/s };

export function isGzip(stored: Uint8Array): boolean {
  return stored[0] === 0x1f && stored[1] === 0x8b;
}

export function isZlib(stored: Uint8Array): boolean {
  return (stored[0] & 0x8f) === 8 && (stored[0] * 256 + stored[1]) % 31 === 0;
}

/** The protobuf bytes of a gzip, zlib or plain tile. Throws `MalformedError`, also for a raster tile. */
export function unpackTile(stored: Buffer): Buffer {
  if (isGzip(stored) || isZlib(stored)) {
    try {
      const chunkSize = Math.min(2 ** 16, 256 + 4 * stored.length);
      return unzipSync(stored, { maxOutputLength: MAX_TILE_BYTES, chunkSize });
    } catch (error) {
      throw new MalformedError(`it does not decompress: ${errorMessage(error)}`);
    }
  }
  const start = stored.toString('latin1', 0, 12);
  const image = Object.entries(IMAGE_SIGNATURES).find(([, signature]) => signature.test(start));
  if (image) throw new MalformedError(`it is a raster image (${image[0]}), not a vector tile`);
  return stored;
}

/** A higher level takes longer, and makes tiles no smaller. */
export function gzipTile(plain: Uint8Array): Buffer {
  return gzipSync(plain, { level: 5, chunkSize: Math.min(2 ** 16, 64 + plain.length) });
}
