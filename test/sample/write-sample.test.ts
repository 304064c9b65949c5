import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { sampleTown } from '../../src/sample/town.js';
import { writeSample } from '../../src/sample/write-sample.js';
import { osmium } from '../support/osmium.js';
import { scratchDir } from '../support/scratch.js';

test('writes the same bytes every time, in the layout of a working folder', () => {
  const [first, second] = [scratchDir(), scratchDir()];
  [first, second].forEach(writeSample);
  const names = readdirSync(first, { recursive: true }).filter((name) => path.extname(name));
  expect(names.filter((name) => /\.(shp|pbf)$/.test(name)).sort()).toEqual([
    'coastline/water_polygons.shp',
    'landcover/ne_10m_antarctic_ice_shelves_polys/ne_10m_antarctic_ice_shelves_polys.shp',
    'landcover/ne_10m_glaciated_areas/ne_10m_glaciated_areas.shp',
    'landcover/ne_10m_urban_areas/ne_10m_urban_areas.shp',
    'pbf/sample-town.osm.pbf',
  ]);
  for (const name of names) {
    expect(readFileSync(path.join(first, name)).equals(readFileSync(path.join(second, name))), name).toBe(true);
  }
});

test('osmium finds the town sorted, complete and inside its bounds', () => {
  const { pbfPath, nodeCount } = writeSample(scratchDir());
  osmium('check-refs', '--check-relations', pbfPath);
  const { data } = JSON.parse(osmium('fileinfo', '--extended', '--json', pbfPath));
  expect(data).toMatchObject({ objects_ordered: true, count: { nodes: nodeCount } });
  const [west, south, east, north] = sampleTown().bounds;
  expect(
    Math.min(data.bbox[0] - west, data.bbox[1] - south, east - data.bbox[2], north - data.bbox[3]),
  ).toBeGreaterThan(0);
});
