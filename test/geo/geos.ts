import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { scratchDir } from '../support/scratch.js';

/** What GEOS, through GDAL, makes of each polygon: `{ isValid, area }`. */
export function judgePolygons(polygons) {
  const file = path.join(scratchDir(), 'shapes.geojson');
  const close = (ring) =>
    Array.from({ length: ring.length / 2 + 1 }, (_, at) => [0, 1].map((axis) => ring[(2 * at + axis) % ring.length]));
  const features = polygons.map((rings) => ({
    type: 'Feature',
    properties: {},
    geometry: { type: 'Polygon', coordinates: rings.map(close) },
  }));
  writeFileSync(file, JSON.stringify({ type: 'FeatureCollection', features }));
  const sql = 'SELECT ST_IsValid(geometry), ST_Area(geometry) FROM shapes';
  const { stdout } = execaSync('ogr2ogr', ['-f', 'CSV', '/vsistdout/', file, '-dialect', 'sqlite', '-sql', sql]);
  const rows = stdout.replaceAll('"', '').split('\n').slice(1);
  return rows.map((row) => ({ isValid: row.startsWith('1,'), area: Number(row.split(',')[1]) }));
}
