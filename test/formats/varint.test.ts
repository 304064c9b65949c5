import Pbf from 'pbf';
import { expect, test } from 'vitest';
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
  out.deltas(Float64Array.from(values), Uint32Array.from(values.keys()));
  values.forEach((value, index) => theirs.writeSVarint(value - (values[index - 1] ?? 0)));
  expect(Buffer.from(out.view).equals(theirs.finish())).toBe(true);
  const sums = new Float64Array(values.length);
  expect(new ByteReader(out.view).sums(sums, 0)).toBe(values.length);
  expect([...sums]).toEqual(values);
});

test.each([1, 3, 4, 5, 9, 11])('%i bytes with no last one are malformed, whatever lies behind them', (length) => {
  const reader = () => new ByteReader(Uint8Array.of(...Array(length).fill(0x80), 1), 0, length);
  expect(() => reader().varint()).toThrow(MalformedError);
  expect(() => reader().sums(new Float64Array(4), 0)).toThrow(MalformedError);
});
