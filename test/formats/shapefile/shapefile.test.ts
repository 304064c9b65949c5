import { statSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { sourceShapes } from '../../../src/formats/source-shapes.js';
import { boundsRing, writePolygonShapefile } from '../../../src/formats/shapefile/write-polygons.js';
import { ShapeSource } from '../../../src/formats/shapefile/shape-source.js';
import { scratchDir } from '../../support/scratch.js';

function threeShapes() {
  const file = path.join(scratchDir(), 'all.shp');
  writePolygonShapefile(file, [
    [boundsRing([0, 0, 1, 1])],
    [boundsRing([5, 5, 9, 9]), boundsRing([6, 6, 7, 7])],
    [boundsRing([8, 0, 9, 5])],
  ]);
  return file;
}

test('an extract holds just the shapes that touch its box, with their attributes, as GDAL reads it', () => {
  const part = path.join(scratchDir(), 'part.shp');
  new ShapeSource('all.shp', threeShapes(), '').extract([4, 4, 10, 10], part);
  const { features } = JSON.parse(execaSync('ogr2ogr', ['-f', 'GeoJSON', '/vsistdout/', part]).stdout);
  expect(features.map(({ properties, geometry }) => [properties.id, geometry.coordinates.length])).toEqual([
    [2, 2],
    [3, 1],
  ]);
  expect(features[1].geometry.coordinates[0]).toEqual(boundsRing([8, 0, 9, 5]));
});

test.each(['shp', 'shx', 'dbf'])('a truncated .%s file is named', (ending) => {
  const file = threeShapes();
  const part = file.replace(/shp$/, ending);
  truncateSync(part, statSync(part).size - 8);
  expect(() => new ShapeSource('all.shp', file, '')).toThrow(`The shapefile ${file} cannot be read`);
});

test.each([
  ['Point', [1.5, 2, 9]],
  [
    'MultiPoint',
    [
      [1, 2],
      [3, 4],
    ],
  ],
  [
    'MultiLineString',
    [
      [
        [1, 2, 9],
        [3, 4, 9],
      ],
      [
        [5, 6, 9],
        [7, 8, 9],
        [9, 9, 9],
      ],
    ],
  ],
  ['Polygon', [boundsRing([5, 5, 9, 9]), boundsRing([6, 6, 7, 7]).toReversed()]],
])('a %s that GDAL wrote is read as its GeoJSON is', (type, coordinates) => {
  const [json, shp] = ['a.geojson', 'a.shp'].map((name) => path.join(scratchDir(), name));
  const properties = { name: 'Zürich', rank: -7, share: 0.25, other: 1 };
  writeFileSync(json, JSON.stringify({ type: 'Feature', properties, geometry: { type, coordinates } }));
  execaSync('ogr2ogr', ['-lco', 'ENCODING=UTF-8', shp, json]);
  const read = (choice) =>
    Array.from(sourceShapes({ ...choice, columns: ['name', 'rank', 'share', 'absent'] }), (shape) => [
      shape.columns(),
      shape.geometries().map(({ type, paths }) => [type, paths.map((path) => [...path])]),
    ]);
  expect(read({ path: shp, records: [0] })).toEqual(read({ path: json }));
  expect(read({ path: json })[0][0]).toEqual({ name: Buffer.from('Zürich').toString('latin1'), rank: -7, share: 0.25 });
});

test.each([
  '{ "type": "FeatureCollection", "features": [',
  '{ "type": "Feature", "geometry": { "type": "Point", "coordinates": ["a"] } }',
])('the GeoJSON %s is refused by its name', (text) => {
  const file = path.join(scratchDir(), 'bad.geojson');
  writeFileSync(file, text);
  expect(() => [...sourceShapes({ path: file, columns: true })]).toThrow(`The GeoJSON file ${file} cannot be read`);
});
