import { gunzipSync } from 'node:zlib';
import { zxyToTileId } from 'pmtiles';
import { expect, it } from 'vitest';
import { decodeDirectory, encodeDirectory, findEntry } from '../../../src/formats/pmtiles/directory.js';
import { packRoot } from '../../../src/formats/pmtiles/root.js';
import { tileAddress, tileId } from '../../../src/formats/pmtiles/tile-id.js';
import { seededRandom } from '../../../src/sample/random.js';

const random = seededRandom(6);
const below = (limit) => Math.floor(random() * limit);

function randomEntries(count) {
  let [id, end] = [below(2 ** 40), below(2 ** 38)];
  return Array.from({ length: count }, () => {
    const entry = { tileId: id, runLength: 1 + below(9), offset: below(3) ? end : below(end), length: 1 + below(9999) };
    id += entry.runLength + 1 + below(500);
    end = entry.offset + entry.length + (below(9) ? 0 : 2 ** 33);
    return entry;
  });
}

it('numbers tiles as the reference library does', () => {
  for (let round = 0; round < 5400; round++) {
    const z = round % 27;
    const [x, y] = [below(2 ** z), below(2 ** z)];
    expect([tileId(z, x, y), tileAddress(tileId(z, x, y))]).toEqual([zxyToTileId(z, x, y), { z, x, y }]);
  }
});

it('reads back directories, and finds each tile of a run and none between', () => {
  for (let count = 1; count < 60; count++) {
    const entries = randomEntries(count);
    expect(decodeDirectory(encodeDirectory(entries))).toEqual(entries);
    const entry = entries[below(count)];
    const found = [-1, 0, entry.runLength - 1, entry.runLength].map((step) => findEntry(entries, entry.tileId + step));
    expect(found).toEqual([undefined, entry, entry, undefined]);
  }
});

it('moves entries into leaves until the root fits the first request', () => {
  const [entries, leaves] = [randomEntries(20_000), []];
  const root = packRoot(entries, (leaf) => leaves.push(leaf) - 1);
  expect(127 + root.length).toBeLessThanOrEqual(16_384);
  const unpack = (packed) => decodeDirectory(gunzipSync(packed));
  expect(unpack(root).flatMap(({ offset }) => unpack(leaves[offset]))).toEqual(entries);
});
