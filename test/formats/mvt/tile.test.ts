import { deflateSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { checkTile } from '../../../src/formats/mvt/check.js';
import { decodeTile, decodeValue } from '../../../src/formats/mvt/decode.js';
import { encodeTile } from '../../../src/formats/mvt/encode.js';
import { decodeGeometry } from '../../../src/formats/mvt/geometry.js';
import { MalformedError } from '../../../src/formats/varint.js';
import { seededRandom } from '../../../src/sample/random.js';
import { plainTile, point, readLayers } from '../../merge/tilesets.js';

const random = seededRandom(5);
const below = (limit) => Math.floor(random() * limit);
const several = (count, make) => Array.from({ length: count }, make);

function randomFeature() {
  const type = 1 + below(3);
  const paths = several(1 + below(3), () => several(type === 1 ? 2 : 6 + 2 * below(9), () => below(9000) - 2000));
  const properties = { name: `Zürich ${below(5)}`, level: below(99) - 50, share: random(), open: random() < 0.5 };
  return { type, paths, properties, id: random() < 0.5 ? below(2 ** 45) : undefined };
}

it('writes tiles that another decoder reads, and reads them back', () => {
  for (let round = 0; round < 100; round++) {
    const layers = { roads: several(1 + below(6), randomFeature), 水: several(1 + below(6), randomFeature) };
    const bytes = plainTile(layers);
    expect(readLayers(bytes)).toEqual(layers);
    const [roads] = decodeTile(bytes);
    expect(roads.features.map(({ geometry }) => decodeGeometry(geometry))).toEqual(
      layers.roads.map(({ paths }) => paths),
    );
    expect(roads.values.map(decodeValue)).toEqual(layers.roads.flatMap(({ properties }) => Object.values(properties)));
    expect(Buffer.from(encodeTile(decodeTile(bytes)))).toEqual(bytes);
  }
});

it('keeps all 64 bits of IDs and values', () => {
  expect(decodeTile(plainTile({ a: [point(1, 1, {}, 2n ** 64n - 3n)] }))[0].features[0].id).toBe(2n ** 64n - 3n);
  const allOnes = [...Array(9).fill(0xff), 1];
  expect([32, 40, 48].map((key) => decodeValue(Uint8Array.of(key, ...allOnes)))).toEqual([
    -1,
    2n ** 64n - 1n,
    -(2n ** 63n),
  ]);
});

it('reads gzip, zlib and plain tiles, and names a raster one', () => {
  const bytes = plainTile({ a: [point(1, 1)] });
  expect([gzipSync(bytes), deflateSync(bytes), bytes].map((each) => checkTile(each)[0].name)).toEqual(['a', 'a', 'a']);
  expect(() => checkTile(Buffer.from('\x89PNG\r\n', 'latin1'))).toThrow('raster image (PNG)');
});

it('fails on damaged bytes only with its own error', () => {
  let failures = 0;
  for (let round = 0; round < 2000; round++) {
    const bytes = plainTile({ a: several(2, randomFeature) });
    bytes[below(bytes.length)] = below(256);
    try {
      checkTile(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedError);
      failures++;
    }
  }
  expect(failures).toBeGreaterThan(200);
});
