import { MalformedError } from '../varint.js';

/** Unpacks one LZ4 block of known size: runs of literal bytes, each followed by a copy of earlier output. */
export function decodeLz4(block: Uint8Array, rawBytes: number): Uint8Array {
  const out = new Uint8Array(rawBytes);
  let [at, filled] = [0, 0];
  const length = (nibble: number): number => {
    let total = nibble;
    for (let more = nibble === 15; more && at < block.length; total += block[at++]) more = block[at] === 255;
    return total;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = length(token >> 4);
    if (at + literals > block.length || filled + literals > rawBytes)
      throw new MalformedError('its LZ4 data is too long');
    for (const end = at + literals; at < end;) out[filled++] = block[at++];
    if (at === block.length) break;

    const distance = block[at++] | (block[at++] << 8);
    const end = filled + length(token & 15) + 4;
    if (distance === 0 || distance > filled || end > rawBytes)
      throw new MalformedError('its LZ4 data copies from nowhere');
    for (; filled < end; filled++) out[filled] = out[filled - distance];
  }
  return out.subarray(0, filled);
}
