import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { writeShapefile } from '../../src/formats/shapefile/shapefile.js';
import { boundsRing, encodePolygon } from '../../src/formats/shapefile/write-polygons.js';
import { OsmBuilder } from '../support/osm-builder.js';
import { builtIn, featuresOf, matching, pathsOf } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';
import { buildOwn, pbfOf, writeProfile } from '../support/sgpm.js';

const LINE_TYPE = 3;
const WIDTH = 32;

/** Writes one closed line for each of Natural Earth's classes. */
function writeRivers(shpPath, classes) {
  const dbfHeader = Buffer.alloc(65);
  dbfHeader.set([3, 100, 1, 1, 0, 0, 0, 0, dbfHeader.length, 0, 1 + WIDTH]);
  dbfHeader.write('featurecla\0C', 32);
  [dbfHeader[48], dbfHeader[64]] = [WIDTH, 0x0d];
  const records = classes.map((kind, at) => {
    const content = encodePolygon([boundsRing([1 + 2 * at, 1, 2 + 2 * at, 2])]);
    content.writeInt32LE(LINE_TYPE);
    return { content, row: Buffer.from(` ${kind.padEnd(WIDTH)}`) };
  });
  writeShapefile(shpPath, { shapeType: LINE_TYPE, dbfHeader }, records);
}

test("Natural Earth's rivers are drawn, and its lines through lakes are not", async () => {
  const config = JSON.parse(readFileSync(builtIn('config.json'), 'utf8'));
  const rivers = config.layers.great_rivers;
  rivers.source = path.join(scratchDir(), 'rivers.shp');
  writeRivers(rivers.source, ['Lake Centerline', 'River', 'Lake Centerline (Intermittent)']);
  const input = pbfOf(new OsmBuilder().pubs([0, 0, 8, 3]).data, [0, 0, 8, 3]);
  const { configPath } = writeProfile('', config);

  const { result } = await buildOwn(input, '-tc', configPath, '--min-zoom', 5, '--max-zoom', 7);
  const drawn = matching(featuresOf(result.path), { $layer: 'waterway' });
  expect(drawn.map(({ $zoom, class: kind }) => [$zoom, kind])).toEqual([[5, 'river']]);
  expect(pathsOf(drawn)).toHaveLength(1);
});
