/** Writes varints into room that the caller has reserved. Each function returns where its bytes end. */

/** The most that one number takes. */
export const VARINT_BYTES = 10;

/** Takes the number's 32 bits as unsigned. */
export function putSmall(bytes: Uint8Array, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest & ~0x7f; rest >>>= 7) bytes[at++] = rest | 0x80;
  bytes[at] = rest;
  return at + 1;
}

export function putVarint(bytes: Uint8Array, at: number, value: number): number {
  if (value <= 0x7fffffff) return putSmall(bytes, at, value | 0);
  return putWide(bytes, at, value | 0, (value / 2 ** 28) | 0);
}

export function putSigned(bytes: Uint8Array, at: number, value: number): number {
  const small = value | 0;
  if (Math.abs(value) < 2 ** 30) return putSmall(bytes, at, (small << 1) ^ (small >> 31));
  const sign = +(value < 0);
  const half = Math.abs(value) - sign;
  return putWide(bytes, at, (half << 1) | sign, (half / 2 ** 27) | 0);
}

/** Writes `values[chosen[i]]` as signed deltas, from the start of `bytes`. */
export function putDeltas(bytes: Uint8Array, values: Float64Array, chosen: Uint32Array): number {
  let at = 0;
  for (let index = 0, last = 0; index < chosen.length; index++) {
    const value = values[chosen[index]];
    if (value === last + 1) bytes[at++] = 2;
    else at = putSigned(bytes, at, value - last);
    last = value;
  }
  return at;
}

/** Likewise, in integers as far as the deltas allow. */
export function putSmallDeltas(bytes: Uint8Array, values: Int32Array, chosen: Uint32Array): number {
  let at = 0;
  for (let index = 0, last = 0; index < chosen.length; index++) {
    const value = values[chosen[index]];
    const delta = (value - last) | 0;
    if (Math.abs((value >> 1) - (last >> 1)) < 2 ** 28) at = putSmall(bytes, at, (delta << 1) ^ (delta >> 31));
    else at = putSigned(bytes, at, value - last);
    last = value;
  }
  return at;
}

/** The lowest 28 bits of `low`, and then `high`. */
function putWide(bytes: Uint8Array, at: number, low: number, high: number): number {
  bytes[at] = low | 0x80;
  bytes[at + 1] = (low >> 7) | 0x80;
  bytes[at + 2] = (low >> 14) | 0x80;
  bytes[at + 3] = (low >> 21) | 0x80;
  return putSmall(bytes, at + 4, high);
}

/** Ends a field whose content runs from `start` to `end`, after one byte that was left for its length. */
export function putLength(bytes: Uint8Array, start: number, end: number): number {
  if (end - start > 0x7f) return putLongLength(bytes, start, end);
  bytes[start - 1] = end - start;
  return end;
}

function putLongLength(bytes: Uint8Array, start: number, end: number): number {
  const moreBytes = ((31 - Math.clz32(end - start)) / 7) | 0;
  bytes.copyWithin(start + moreBytes, start, end);
  putSmall(bytes, start - 1, end - start);
  return end + moreBytes;
}
