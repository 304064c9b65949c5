import Pbf from 'pbf';
import { expect, test } from 'vitest';
import { putDeltas, putLength, putSmallDeltas } from '../../src/formats/varint-put.js';
import { ByteReader, ByteWriter, MalformedError } from '../../src/formats/varint.js';
import { seededRandom } from '../../src/sample/random.js';

const random = seededRandom(1);
const edges = Array.from({ length: 50 }, (_, bits) => [
  2 ** bits - 1,
  2 ** bits,
  -(2 ** bits),
  -(2 ** bits) - 1,
]).flat();
const values = [
  ...edges,
  ...Array.from({ length: 2000 }, () => Math.round((random() - 0.5) * 2 ** (random() * 50)) + 0),
].map((value) => value || 0);

test('signed numbers and int64s are the bytes that the pbf package writes, and read back', () => {
  const [ours, theirs] = [new ByteWriter(1), new Pbf()];
  for (const value of values) {
    ours.signed(value);
    ours.int64(value);
    theirs.writeSVarint(value);
    theirs.writeVarint(value);
  }
  expect(Buffer.from(ours.view).equals(theirs.finish())).toBe(true);
  const reader = new ByteReader(ours.view);
  expect(values.map(() => [reader.signed(), reader.int64()])).toEqual(values.map((value) => [value, value]));
});

test('a run of deltas sums to the values again', () => {
  const [out, theirs] = [new ByteWriter(1), new Pbf()];
  out.length = putDeltas(out.reserve(10 * values.length), Float64Array.from(values), Uint32Array.from(values.keys()));
  values.forEach((value, index) => theirs.writeSVarint(value - (values[index - 1] ?? 0)));
  expect(Buffer.from(out.view).equals(theirs.finish())).toBe(true);
  const sums = new Float64Array(values.length);
  expect(new ByteReader(out.view).sums(sums, 0)).toBe(values.length);
  expect([...sums]).toEqual(values);
  expect(new ByteReader(out.view).count()).toBe(values.length);
});

test('coordinates take the way through integers to the same bytes and back, from one end of the world to the other', () => {
  const limit = 1.8e9;
  const inRange = [limit, -limit, limit, ...values.filter((value) => Math.abs(value) <= limit)];
  const [small, wide, all] = [new Uint8Array(30_000), new Uint8Array(30_000), Uint32Array.from(inRange.keys())];
  const end = putSmallDeltas(small, Int32Array.from(inRange), all);
  expect(putDeltas(wide, Float64Array.from(inRange), all)).toBe(end);
  expect(small).toEqual(wide);
  const column = new Int32Array(inRange.length + 1);
  const read = (count, within) => new ByteReader(small, 0, end).smallSums(column, 0, count, within);
  expect(read(inRange.length, limit)).toBe(true);
  expect([...column.subarray(0, -1)]).toEqual(inRange);
  expect([read(inRange.length - 1, limit), read(inRange.length + 1, limit), read(inRange.length, limit - 1)]).toEqual([
    false,
    false,
    false,
  ]);
});

test.each([0, 127, 128, 16_383, 16_384, 2 ** 21])('a length of %i is filled in after the content', (length) => {
  const content = Uint8Array.from({ length }, (_, at) => at);
  const room = new Uint8Array(length + 5);
  room.set(content, 1);
  const read = new ByteReader(room, 0, putLength(room, 1, length + 1));
  expect(Buffer.from(read.slice()).equals(content)).toBe(true);
  expect(read.more).toBe(false);
});

test.each([1, 3, 4, 5, 9, 11])('%i bytes with no last one are malformed, whatever lies behind them', (length) => {
  const reader = () => new ByteReader(Uint8Array.of(...Array(length).fill(0x80), 1), 0, length);
  expect(() => reader().varint()).toThrow(MalformedError);
  expect(() => reader().sums(new Float64Array(4), 0)).toThrow(MalformedError);
});
