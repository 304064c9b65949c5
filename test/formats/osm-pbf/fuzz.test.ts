import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SgpmError } from '../../../src/errors.js';
import { listBlobs } from '../../../src/formats/osm-pbf/blobs.js';
import { Columns, KINDS } from '../../../src/formats/osm-pbf/columns.js';
import { readHeader } from '../../../src/formats/osm-pbf/header.js';
import { groupBlobs, readUnit, withPbf } from '../../../src/formats/osm-pbf/units.js';
import { writePbf } from '../../../src/formats/osm-pbf/write-objects.js';
import { seededRandom } from '../../../src/sample/random.js';
import { osmium } from '../../support/osmium.js';
import { randomWorld } from '../../support/random-world.js';
import { scratchDir } from '../../support/scratch.js';

const ROUNDS = Number(process.env.SGPM_FUZZ_ROUNDS ?? 1200);

function damage(bytes, random) {
  const below = (count) => Math.floor(random() * count);
  const at = below(bytes.length);
  const copy = Buffer.from(bytes);
  return [
    () => copy.fill(below(256), at, at + 1),
    () => copy.fill(copy[at] ^ (1 << below(8)), at, at + 1),
    () => copy.fill(0xff, at, Math.min(copy.length, at + 1 + below(12))),
    () => copy.subarray(0, at + 1),
    () => Buffer.concat([copy.subarray(0, at), copy.subarray(at + 1 + below(20))]),
    () => Buffer.concat([copy.subarray(0, at), Buffer.from([0xff, 0xff, 0xff, 0xff, 0x07]), copy.subarray(at)]),
  ][below(6)]();
}

// Without compression there is no checksum, so damage reaches the decoder of objects.
test.each([
  'pbf_compression=none',
  'pbf_compression=none,pbf_dense_nodes=false',
  'pbf_compression=lz4',
  'pbf_compression=zlib',
])('damage to a file with %s is read through or reported with its offset', (options) => {
  const [source, file] = ['a.pbf', 'b.pbf'].map((name) => path.join(scratchDir(), name));
  writePbf(source, randomWorld(2, [0, 0, 1, 1], 16), { bounds: [0, 0, 1, 1] });
  osmium('cat', source, '-f', `pbf,${options}`, '-o', file);
  const [original, random, columns] = [readFileSync(file), seededRandom(options.length), new Columns()];
  let reported = 0;
  for (let round = 0; round < ROUNDS; round++) {
    writeFileSync(file, damage(original, random));
    try {
      withPbf(file, readHeader);
      for (const range of withPbf(file, (pbf) => [...groupBlobs(listBlobs(pbf), 1000)])) {
        for (const kind of KINDS)
          for (const detail of ['geometry', 'way-locations']) readUnit(file, range, kind, detail, columns);
      }
    } catch (error) {
      expect(error, `round ${round}`).toBeInstanceOf(SgpmError);
      expect(error.exitCode).toBe(102);
      expect(Number(/byte offset (\d+)/.exec(error.message)[1])).toBeLessThanOrEqual(original.length + 5);
      reported++;
    }
  }
  expect(reported).toBeGreaterThan(ROUNDS / 2);
  // The columns only ever grow, so they show the most that any round asked for.
  const lengths = [columns.ids, columns.lats, columns.tags, columns.refs, columns.roles].map((column) => column.length);
  expect(Math.max(...lengths)).toBeLessThan(10 * original.length);
});

test('a block that claims more than the format allows is refused before it is read', () => {
  const file = path.join(scratchDir(), 'huge.pbf');
  const header = [0x0a, 9, ...Buffer.from('OSMHeader'), 0x18, 10];
  writeFileSync(
    file,
    Buffer.from([0, 0, 0, header.length, ...header, 0x10, 0xff, 0xff, 0xff, 0xff, 0x07, 0x1a, 2, 0, 0]),
  );
  expect(() => withPbf(file, readHeader)).toThrow('at byte offset 0: it claims to inflate to 2147483647 bytes');
});
