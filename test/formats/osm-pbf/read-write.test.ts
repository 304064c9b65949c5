import { statSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Columns, KINDS } from '../../../src/formats/osm-pbf/columns.js';
import { BlockEncoder } from '../../../src/formats/osm-pbf/encode-block.js';
import { readHeader } from '../../../src/formats/osm-pbf/header.js';
import { readUnit, withPbf } from '../../../src/formats/osm-pbf/units.js';
import { writePbf } from '../../../src/formats/osm-pbf/write-objects.js';
import { ByteWriter } from '../../../src/formats/varint.js';
import { osmium, readWithOsmium } from '../../support/osmium.js';
import { randomWorld } from '../../support/random-world.js';
import { scratchDir } from '../../support/scratch.js';

const bounds = [-180, -90, 180, 90];
const world = randomWorld(1, bounds, 200);

function written(data, options) {
  const file = path.join(scratchDir(), 'a.osm.pbf');
  writePbf(file, data, options);
  return file;
}

/** Every object of a file, decoded and encoded again, and the digest of that. */
function recoded(file) {
  const [encoder, out] = [new BlockEncoder(), new ByteWriter()];
  for (const kind of KINDS) {
    const columns = readUnit(file, { start: 0, end: statSync(file).size }, kind, 'tags', new Columns());
    encoder.write(out, columns, Uint32Array.from(Array(columns.count).keys()));
  }
  return { bytes: Buffer.from(out.view).toString('hex'), digest: [encoder.digestLow, encoder.digestHigh].join() };
}

test('osmium reads what we write', () => {
  const file = written(world, { bounds: [-1.5, -2.25, 3, 4], objectsPerBlock: 70 });
  expect(readWithOsmium(file)).toEqual(world);
  expect(osmium('fileinfo', '-g', 'header.boxes', file)).toBe('(-1.5,-2.25,3,4)');
});

test.each(['pbf', 'pbf,pbf_dense_nodes=false', 'pbf,pbf_compression=none', 'pbf,pbf_compression=lz4'])(
  'we read what osmium writes as %s',
  (format) => {
    const [ours, theirs] = [written(world, { bounds: [1, 2, 3, 4] }), path.join(scratchDir(), 'b.pbf')];
    const replication = ['base_url=http://127.0.0.1/u', 'sequence_number=42'].map(
      (option) => `--output-header=osmosis_replication_${option}`,
    );
    osmium('cat', ours, '-f', format, '-o', theirs, ...replication);
    expect(recoded(theirs)).toEqual(recoded(ours));
    expect(withPbf(theirs, readHeader)).toMatchObject({
      bounds: [1, 2, 3, 4],
      replicationUrl: 'http://127.0.0.1/u',
      replicationSequence: 42,
    });
  },
);

test('the digest changes with any part of any object', () => {
  const edits = [
    () => {},
    (data) => (data.nodes[5].lon += 1e-7),
    (data) => (data.nodes[5].lat -= 1e-7),
    (data) => (data.nodes.at(-1).id += 2 ** 32),
    (data) => (data.nodes[5].tags = { a: 'b' }),
    (data) => (data.nodes[5].tags = { b: 'a' }),
    (data) => (data.nodes[6].tags = { a: 'b' }),
    (data) => data.ways[3].refs.push(data.ways[3].refs.shift()),
    (data) => data.ways.pop(),
    (data) => (data.relations[0].members[0].role = 'other'),
    (data) => (data.relations[0].members[0].type = 'node'),
  ];
  const digests = edits.map((edit) => {
    const data = structuredClone(world);
    edit(data);
    return recoded(written(data)).digest;
  });
  expect(new Set(digests).size).toBe(edits.length);
});
