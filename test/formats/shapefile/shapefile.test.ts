import { statSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { isRectangle } from '../../../src/formats/shapefile/shapefile.js';
import { boundsRing, encodePolygon, writePolygonShapefile } from '../../../src/formats/shapefile/write-polygons.js';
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

test('only a ring that fills its own box is a rectangle', () => {
  const shape = (...rings) => isRectangle(encodePolygon(rings));
  const ring = (...numbers) =>
    [...numbers, ...numbers.slice(0, 2)].flatMap((x, at, all) => (at % 2 ? [] : [[x, all[at + 1]]]));
  expect(shape(boundsRing([1, 2, 3, 4]))).toBe(true);
  expect(shape(ring(0, 0, 0, 1, 0, 2, 2, 2, 2, 0))).toBe(true);
  expect(shape(ring(0, 0, 0, 2, 2, 2))).toBe(false);
  expect(shape(ring(0, 0, 0, 2, 1, 2, 1, 1, 2, 1, 2, 0))).toBe(false);
  expect(shape(ring(0, 0, 0, 2, 2, 2, 0, 2))).toBe(false);
  expect(shape(boundsRing([0, 0, 3, 3]), boundsRing([1, 1, 2, 2]))).toBe(false);
});
