/**
 * Protobuf varints on plain numbers, exact up to 2^53. This is the slicer's hot path: unlike a general protobuf
 * library it fills typed arrays, makes no object per value, and never reads past the end of its part of a buffer.
 */
import { putSigned, putVarint, VARINT_BYTES } from './varint-put.js';

/** Bytes that are not what the format says. Whoever knows the file and the offset adds them. */
export class MalformedError extends Error {}

export const WIRE_VARINT = 0;
export const WIRE_BYTES = 2;

function unzigzag(value: number): number {
  if (value <= 0x7fffffff) return (value >>> 1) ^ -(value & 1);
  const half = Math.floor(value / 2);
  return half * 2 === value ? half : -half - 1;
}

export class ByteReader {
  constructor(
    public bytes: Uint8Array,
    public at: number = 0,
    public end: number = bytes.length,
  ) {}

  get more(): boolean {
    return this.at < this.end;
  }

  varint(): number {
    const at = this.at;
    if (at >= this.end || this.bytes[at] > 0x7f) return this.#longVarint();
    this.at = at + 1;
    return this.bytes[at];
  }

  #longVarint(): number {
    const { bytes, end } = this;
    let at = this.at;
    let low = 0;
    for (let shift = 0; shift < 28 && at < end; shift += 7) {
      const byte = bytes[at++];
      low |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.at = at;
        return low;
      }
    }
    return this.#highBits(low, at);
  }

  #highBits(low: number, at: number): number {
    let value = low;
    for (let scale = 2 ** 28; scale <= 2 ** 63 && at < this.end; scale *= 128) {
      const byte = this.bytes[at++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) {
        this.at = at;
        return value;
      }
    }
    throw new MalformedError('a number has no end');
  }

  signed(): number {
    return unzigzag(this.varint());
  }

  /** Reads signed deltas to the end, stores their running sums in a column from `first` on, and returns where they end. */
  sums(column: Float64Array, first: number): number {
    const { bytes, end } = this;
    let at = this.at;
    let index = first;
    for (let sum = 0; at < end; column[index++] = sum) {
      let byte = bytes[at++];
      let low = byte & 0x7f;
      if (byte > 0x7f) low |= ((byte = bytes[at++]) & 0x7f) << 7;
      else {
        sum += (low >> 1) ^ -(low & 1);
        continue;
      }
      if (byte > 0x7f) low |= ((byte = bytes[at++]) & 0x7f) << 14;
      if (byte > 0x7f) low |= ((byte = bytes[at++]) & 0x7f) << 21;
      let half = low >> 1;
      for (let scale = 2 ** 27; byte > 0x7f; scale *= 128) {
        if (scale > 2 ** 62) throw new MalformedError('a number has no end');
        half += ((byte = bytes[at++]) & 0x7f) * scale;
      }
      sum += (half + (low & 1)) * (1 - 2 * (low & 1));
    }
    if (index > first && at > end) throw new MalformedError('a number has no end');
    this.at = at;
    return index;
  }

  /**
   * Like `sums` in integers alone, for exactly `column[first..end)`. Returns false, having consumed nothing, unless
   * there are that many sums and all lie within a limit, which is to be below 15 * 2^27.
   */
  smallSums(column: Int32Array, first: number, end: number, limit: number): boolean {
    const bytes = this.bytes;
    let at = this.at;
    for (let index = first, sum = 0; index < end; column[index++] = sum) {
      let byte = bytes[at++];
      let low = byte & 0x7f;
      if (byte > 0x7f) {
        low |= ((byte = bytes[at++]) & 0x7f) << 7;
        if (byte > 0x7f) low |= ((byte = bytes[at++]) & 0x7f) << 14;
        if (byte > 0x7f) low |= ((byte = bytes[at++]) & 0x7f) << 21;
        if (byte > 0x7f) {
          const wide = sum + ((low >> 1) + (low & 1) + bytes[at] * 2 ** 27) * (1 - 2 * (low & 1));
          if (bytes[at++] > 0x7f || !(Math.abs(wide) <= limit)) return false;
          sum = wide | 0;
          continue;
        }
      }
      sum = (sum + ((low >> 1) ^ -(low & 1))) | 0;
      if (sum > limit || sum < -limit) return false;
    }
    if (at !== this.end) return false;
    this.at = at;
    return true;
  }

  /** Steps over the numbers to the end, and returns how many they are. */
  count(): number {
    const { bytes, end } = this;
    let count = end - this.at;
    for (let at = this.at; at < end; at++) count -= bytes[at] >> 7;
    this.at = end;
    return count;
  }

  /** A protobuf int64, whose negative values are written as ten bytes of two's complement. */
  int64(): number {
    const start = this.at;
    const value = this.varint();
    if (this.at - start < 10) return value;
    let bits = 0n;
    for (let at = this.at - 1; at >= start; at--) bits = (bits << 7n) | BigInt(this.bytes[at] & 0x7f);
    return Number(BigInt.asIntN(64, bits));
  }

  uint32(): number {
    const { bytes, at } = this;
    this.#advance(4);
    return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
  }

  /** Steps over a length-delimited field, and points `inner` at its content. */
  enter(inner: ByteReader = new ByteReader(this.bytes)): ByteReader {
    const length = this.varint();
    inner.bytes = this.bytes;
    inner.at = this.at;
    this.#advance(length);
    inner.end = this.at;
    return inner;
  }

  slice(): Uint8Array {
    const { at, end } = this.enter();
    return this.bytes.subarray(at, end);
  }

  text(): string {
    return new TextDecoder().decode(this.slice());
  }

  /** Steps over the value of the field whose key was just read. */
  skip(key: number): void {
    const wire = key & 7;
    if (wire === WIRE_VARINT) this.varint();
    else if (wire === WIRE_BYTES) this.#advance(this.varint());
    else if (wire === 1) this.#advance(8);
    else if (wire === 5) this.#advance(4);
    else throw new MalformedError(`a field has the unknown wire type ${wire}`);
  }

  #advance(length: number): void {
    if (length > this.end - this.at) throw new MalformedError('a field is longer than what holds it');
    this.at += length;
  }
}

export class ByteWriter {
  bytes: Uint8Array;
  length = 0;

  /** `room` is a capacity in bytes, or the memory to use until it is outgrown. */
  constructor(room: number | Uint8Array = 256) {
    this.bytes = typeof room === 'number' ? new Uint8Array(room) : room;
  }

  /** What was written. It is valid until the next write. */
  get view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  clear(): this {
    this.length = 0;
    return this;
  }

  /** Makes room after `length`, for a caller that fills it and then moves `length` on. */
  reserve(sizeBytes: number): Uint8Array {
    if (this.length + sizeBytes > this.bytes.length) this.#grow(sizeBytes);
    return this.bytes;
  }

  varint(value: number): void {
    this.length = putVarint(this.reserve(VARINT_BYTES), this.length, value);
  }

  signed(value: number): void {
    this.length = putSigned(this.reserve(VARINT_BYTES), this.length, value);
  }

  int64(value: number): void {
    if (value >= 0) return this.varint(value);
    const bits = BigInt.asUintN(64, BigInt(value));
    this.append(
      Uint8Array.from({ length: 10 }, (_, i) => Number((bits >> BigInt(7 * i)) & 0x7fn) | (i < 9 ? 0x80 : 0)),
    );
  }

  uint32(value: number): void {
    this.reserve(4);
    for (let shift = 0; shift < 32; shift += 8) this.bytes[this.length++] = value >>> shift;
  }

  append(source: Uint8Array, start: number = 0, end: number = source.length): void {
    this.reserve(end - start);
    if (end - start > 64) {
      this.bytes.set(source.subarray(start, end), this.length);
      this.length += end - start;
      return;
    }
    const bytes = this.bytes;
    let at = this.length;
    for (let from = start; from < end; from++) bytes[at++] = source[from];
    this.length = at;
  }

  varintField(field: number, value: number): void {
    this.varint(field * 8 + WIRE_VARINT);
    this.int64(value);
  }

  bytesField(field: number, source: Uint8Array, start: number = 0, end: number = source.length): void {
    this.varint(field * 8 + WIRE_BYTES);
    this.varint(end - start);
    this.append(source, start, end);
  }

  /** Writes what `inner` holds as a field, unless it is empty, and clears it. */
  moveField(field: number, inner: ByteWriter): void {
    if (inner.length > 0) this.bytesField(field, inner.bytes, 0, inner.length);
    inner.length = 0;
  }

  #grow(neededBytes: number): void {
    const larger = new Uint8Array(Math.max(this.length + neededBytes, this.bytes.length * 2));
    larger.set(this.view);
    this.bytes = larger;
  }
}
