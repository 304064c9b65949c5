import { writeFileSync } from 'node:fs';
import path from 'node:path';
import polygonClipping from 'polygon-clipping';
import { expect, it } from 'vitest';
import { readOutlineFile } from '../../src/config/outline-file.js';
import { rectBounds, tileRect } from '../../src/geo/grid.js';
import { maskFilter } from '../../src/geo/tile-mask.js';
import { corners } from '../support/osm-builder.js';
import { scratchDir } from '../support/scratch.js';

const folder = scratchDir();
function read(content) {
  const file = path.join(folder, 'area');
  writeFileSync(file, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return readOutlineFile(file);
}
const section = (name, ring) =>
  `${name}\n${ring.map((point) => `   ${point.map((n) => n.toExponential()).join('   ')}\n`).join('')}END\n`;
const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });
const feature = (geometry) => ({ type: 'Feature', properties: {}, geometry });

const OUTER = [
  [1.03, 40.01],
  [9.07, 41.3],
  [4.4, 43.1],
  [8.6, 47.9],
  [0.52, 46.2],
];
const HOLE = [
  [1.9, 41.1],
  [4.1, 41.7],
  [2.2, 45.3],
];
const ISLAND = [
  [11.01, 44.01],
  [11.02, 44.01],
  [11.02, 44.02],
];
const POLY = `area\n${section(1, OUTER)}${section(2, ISLAND)}${section('!3', HOLE)}END\n`;

it.each([0, 5, 10])('keeps at zoom %i the tiles that a clipping library finds touched', (z) => {
  const keep = maskFilter(read(POLY).outline);
  const [kept, touched] = [[], []];
  const [x0, x1, y0, y1] = [0.49, 0.54, 0.33, 0.39].map((share) => Math.floor(share * 2 ** z));
  for (let x = x0; x <= x1; x++) {
    for (const { y, count } of keep({ z, x, y: 0, count: 2 ** z }))
      for (let step = 0; step < count; step++) kept.push([x, y + step]);
    for (let y = y0; y <= y1; y++) {
      const square = [corners(rectBounds(tileRect(z, x, y)))];
      if (polygonClipping.intersection([[OUTER, HOLE], [ISLAND]], square).length > 0) touched.push([x, y]);
    }
  }
  expect(kept).toEqual(touched);
  expect(kept.length).toBeGreaterThan(0);
});

it.each([
  ['CRLF and UTF-16', Buffer.from(`\uFEFF${POLY.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['an empty title, blank lines and tabs', POLY.replace('area', '').replaceAll('END', '\nend').replaceAll('   ', '\t')],
  ['a title that looks like a point', POLY.replace('area', '2024 05')],
  ['a MultiPolygon', { type: 'MultiPolygon', coordinates: [[OUTER, HOLE], [ISLAND]] }],
  [
    'features, with a label among them',
    {
      type: 'FeatureCollection',
      crs: { type: 'name', properties: { name: 'urn:ogc:def:crs:OGC:1.3:CRS84' } },
      features: [polygon(OUTER, HOLE), { type: 'Point', coordinates: [0, 0] }, null, polygon(ISLAND)].map(feature),
    },
  ],
])('reads the same area from %s', (_, content) => {
  expect(read(content)).toEqual({ bbox: [0.52, 40.01, 11.02, 47.9], outline: read(POLY).outline });
});

it('crosses 180° for an outline that is split there, or that runs past it', () => {
  const split = read({
    type: 'MultiPolygon',
    coordinates: [[corners([176, -20, 180, -15])], [corners([-180, -20, -178, -15])]],
  });
  expect(split.bbox).toEqual([176, -20, -178, -15]);
  expect(read(polygon(corners([176, -20, 182, -15])))).toEqual(split);
});

it.each([
  [POLY.slice(0, POLY.indexOf('!3')), 'is cut short'],
  [POLY.replace('9.07e+0', '9,07'), 'on line 4, which is not a point'],
  [POLY.replace('1.03e+0', 'x'), 'on line 3, which is not a point'],
  [`area\n${section('!1', HOLE)}END`, 'starts with a hole'],
  ['hello', 'neither GeoJSON nor a .poly file'],
  ['{"type": "Polygon", ', 'is not valid JSON at line 1'],
  [{ type: 'LineString', coordinates: OUTER }, 'holds no polygon'],
  [
    { type: 'GeometryCollection', geometries: [polygon(OUTER), { ...polygon(ISLAND), type: 'polygon' }] },
    'the type "polygon"',
  ],
  [{ type: 'Polygon', coordinates: OUTER }, 'where GeoJSON has a list'],
  [polygon(corners([800_000, 5_000_000, 900_000, 5_100_000])), 'not a longitude and then a latitude'],
  [{ ...polygon(OUTER), crs: { properties: { name: 'EPSG:3857' } } }, 'is not in degrees'],
  [polygon(corners([176, -20, -178, -15])), 'could go either way round the world'],
  [polygon(corners([1, 86, 2, 87])), 'lies beyond 85.05 degrees'],
])('refuses outline %#', (content, problem) => {
  expect(() => read(content)).toThrow(problem);
});
