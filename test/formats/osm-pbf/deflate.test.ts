import { inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { deflate } from '../../../src/formats/osm-pbf/deflate.js';
import { seededRandom } from '../../../src/sample/random.js';

test.each([0, 2047, 2048, 65_535, 65_536, 131_070, 200_000])(
  'zlib reads a stream with %i stored bytes',
  (storedBytes) => {
    const random = seededRandom(storedBytes + 1);
    const raw = Buffer.concat([Buffer.alloc(50_000), Uint8Array.from({ length: storedBytes }, () => 256 * random())]);
    const stream = Buffer.concat(deflate(raw, { storedBytes }));
    expect(inflateSync(stream).equals(raw)).toBe(true);
    expect(stream.length).toBeLessThan(storedBytes + 500);
  },
);
