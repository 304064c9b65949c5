import { expect, it } from 'vitest';
import { lonToX, toCell } from '../../src/geo/grid.js';
import { boundsOfData } from '../../src/geo/narrow-longitudes.js';

const everyTenth = (from, to) => Array.from({ length: (to - from) / 10 + 1 }, (_, step) => from + 10 * step);

it.each([
  ['New Zealand', [-180, -56, 180, -28], [166.2, 178.4, -176.3], [165, -56, -175, -28]],
  ['Russia', [-180, 35, 180, 83], [19.7, ...everyTenth(30, 170), -169.8], [19, 35, -169, 83]],
  ['Tonga, whose nodes are on one side', [-180, -25, 180, -14], [-176.2, -173.7], [-177, -25, -173, -14]],
  ['Antarctica', [-180, -85, 180, -60], everyTenth(-175, 175), [-180, -85, 180, -60]],
  ['a sparse world', [-180, -85, 180, 85], [179, -179], [-180, -85, 180, 85]],
  ['New York with Tokyo', [-75, 35, 140, 41], [-74, 139], [-75, 35, 140, 41]],
])('finds the box of %s', (_, stated, lons, expected) => {
  const keys = Uint32Array.from(lons, (lon) => (toCell(lonToX(lon)) & ~3) << 16);
  expect(boundsOfData(stated, { shift: 2, keys })).toEqual(expected);
});
