/** The built-in profile as sgpm builds it, finishing and all. */
import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { openTileset } from '../../src/formats/tileset/open.js';
import { ringArea } from '../../src/geo/path.js';
import { corners, OsmBuilder, oval } from '../support/osm-builder.js';
import { featuresOf, matching, pathsOf } from '../support/plain-tilemaker.js';
import { needsRealData, realData } from '../support/real-data.js';
import { scratchDir } from '../support/scratch.js';
import { buildOwn, expectSameMap, pbfOf, succeed } from '../support/sgpm.js';

const BOUNDS = [10, 50, 10.1, 50.06];

function world() {
  const osm = new OsmBuilder();
  for (const [at, [name, population, more]] of [
    ['Vatican', 800, { capital: 'yes' }],
    ['Rome', 2.8e6],
    ['Москва', 1.2e7],
    ['Milan', 2.6e6, { 'name:ja': 'ミラノ' }],
  ].entries())
    osm.node([10.01 + at / 40, 50.05], { place: 'city', name, population: String(population), ...more });
  for (let at = 0; at < 20; at++)
    osm.node([10.06 + at / 5000, 50.04], { place: 'village', name: `V${at}`, population: `${100 + at}` });
  for (const [lon, amenity, name] of [
    [10.0201, 'toilets'],
    [10.0202, 'cafe', 'A'],
    [10.0203, 'hospital', 'B'],
    [10.08, 'bar', 'C'],
  ])
    osm.node([lon, 50.045], { amenity, ...(name && { name }) });
  for (let at = 0; at < 6; at++)
    osm.ring(corners([10.02 + at / 5000, 50.02, 10.0202 + at / 5000, 50.0201]), 1, {
      building: 'yes',
      height: `${at + 3}`,
    });
  const [outline] = osm.ring(corners([10.07, 50.02, 10.0704, 50.0204]), 1, { building: 'church' });
  const [tower] = osm.ring(corners([10.07, 50.02, 10.0701, 50.0201]), 1, {
    'building:part': 'yes',
    height: '40',
    'building:colour': 'Red',
  });
  osm.relation({ type: 'building' }, [outline, tower], '');
  for (let at = 0; at < 100; at++) {
    const [west, south] = [10.03 + (at % 10) * 0.004, 50.025 + Math.floor(at / 10) * 0.0025];
    osm.ring(corners([west, south, west + 0.004, south + 0.0025]), 1, { landuse: 'forest' });
  }
  const stops = Array.from({ length: 9 }, (_, at) => osm.node([10.005 + at / 100, 50.015]));
  const road = stops
    .slice(1)
    .map((stop, at) =>
      osm.way(at % 2 ? [stop, stops[at]] : [stops[at], stop], { highway: 'primary', name: 'Long Road' }),
    );
  osm.relation({ type: 'route', route: 'road', network: 'e-road', ref: 'E 40', colour: 'green' }, road, '');
  osm.relation(
    { type: 'multipolygon', natural: 'water', name: 'Long Lake' },
    osm.ring(oval([10.01, 50.002, 10.09, 50.008], 40), 3),
  );

  const [south, north] = [50.011, 50.058].map((lat) => osm.node([10.052, lat]));
  const shared = osm.way([south, north]);
  const country = (code, lon, isReversed) => {
    const refs = [north, osm.node([lon, 50.058]), osm.node([lon, 50.011]), south];
    const tags = { type: 'boundary', boundary: 'administrative', admin_level: '2', 'ISO3166-1:alpha3': code };
    osm.relation(tags, [shared, osm.way(isReversed ? refs.reverse() : refs)]);
  };
  country('WWW', 10.002, false);
  country('EEE', 10.098, true);
  const disputes = [
    { disputed: 'yes' },
    { dispute: 'yes' },
    { border_status: 'dispute' },
    { disputed_by: 'AA' },
    { boundary: 'disputed' },
  ];
  const line = (at, tags) =>
    osm.line(
      [
        [10.004, 50.03 + at / 1000],
        [10.008, 50.03 + at / 1000],
      ],
      tags,
    );
  disputes.forEach((tags, at) => line(at, { boundary: 'administrative', admin_level: '2', ...tags }));
  osm.relation({ type: 'boundary', boundary: 'claim', admin_level: '2', claimed_by: 'AA', name: 'Far Reach' }, [
    line(9),
  ]);
  return pbfOf(osm.data, BOUNDS);
}

describe('a made-up country', () => {
  const input = world();
  let map, features;
  const at = ($zoom, wanted) => matching(features, { $zoom, ...wanted });

  function build(...flags) {
    const workingDir = scratchDir();
    mkdirSync(path.join(workingDir, 'coastline'));
    const sea = Array.from({ length: 10 }, (_, at) => [boundsRing([10.095 + at - 0.0005, 45, 11.0955 + at, 55])]);
    writePolygonShapefile(path.join(workingDir, 'coastline', 'water_polygons.shp'), sea);
    return buildOwn(input, '-w', workingDir, '-eo=false', '--min-zoom', 4, '--languages', 'all', ...flags);
  }

  beforeAll(async () => {
    const { result, rendered } = await build('--max-slice-nodes', 200);
    expect(rendered).toBeGreaterThan(2);
    features = featuresOf((map = result.path));
  });

  test('is the same map in one slice, and passes verify, which gives its sizes', async () => {
    await expectSameMap((await build()).result.path, map);
    const { sizesPerZoom, bytesPerLayer } = (await succeed(['verify', map])).result;
    const total = (sizes) => sizes.reduce((sum, size) => sum + size);
    expect(Object.keys(sizesPerZoom)[0]).toBe('4');
    expect(
      total(Object.values(bytesPerLayer)) / total(Object.values(sizesPerZoom).map(({ totalBytes }) => totalBytes)),
    ).toBeCloseTo(1, 2);
  });

  test('has the largest city first, and no field that only served to sort', async () => {
    expect(at(4, { class: 'city' }).map((city) => city['name:latin'])).toEqual(['Moskva', 'Rome', 'Milan', 'Vatican']);
    expect(JSON.stringify([features, (await openTileset(map)).metadata])).not.toContain('_weight');
  });

  test('ranks points of interest within their cell, the named and important ones first', () => {
    const ranks = at(14, { $layer: 'poi' }).map((poi) => `${poi.class} ${poi.rank}`);
    expect(ranks.sort()).toEqual(['bar 1', 'cafe 2', 'hospital 1', 'toilets 3']);
  });

  test('keeps only the largest villages of a cell at their first zoom, and more of them at each next one', () => {
    const villages = (zoom) => at(zoom, { class: 'village' }).map(({ name, rank }) => `${name}:${rank}`);
    expect(villages(8)).toEqual(['V19:11', 'V18:12', 'V17:13', 'V16:14']);
    expect([villages(9).length, villages(13).length]).toEqual([6, 20]);
  });

  test('has every language, and the names that styles rely on', () => {
    expect(at(8, { name: 'Milan' })[0]).toMatchObject({
      'name:ja': 'ミラノ',
      name_en: 'Milan',
      name_de: 'Milan',
      name_int: 'Milan',
    });
    expect(at(8, { name: 'Москва' })[0]).toMatchObject({ 'name:nonlatin': 'Москва', name_int: 'Moskva' });
  });

  test('has blocks at zoom 13, and buildings with their parts at 14', () => {
    expect(pathsOf(at(13, { $layer: 'building' }))).toHaveLength(2);
    expect(at(14, { $layer: 'building' })).toHaveLength(8);
    expect([at(14, { hide_3d: true }).length, at(14, { render_height: 40, colour: 'red' }).length]).toEqual([1, 1]);
  });

  test('keeps the area of a forest of small parcels down to zoom 7', () => {
    const area = (zoom) =>
      pathsOf(at(zoom, { class: 'wood' })).reduce((sum, ring) => sum + ringArea(ring), 0) * 4 ** (9 - zoom);
    expect(pathsOf(at(7, { class: 'wood' }))).toHaveLength(1);
    expect(area(7) / area(9)).toBeCloseTo(1, 1);
  });

  test('has a road as one line, with its route', () => {
    const [name] = at(12, { name: 'Long Road' });
    expect(name).toMatchObject({ ref: 'E 40', network: 'e-road', route_1_network: 'e-road', route_1_colour: 'green' });
    expect([name.$paths.length, pathsOf(at(9, { class: 'primary' })).length]).toEqual([1, 1]);
  });

  test('names a long lake along a line, and at a point', () => {
    expect(new Set(at(13, { name: 'Long Lake' }).map(({ $type }) => $type))).toEqual(new Set(['line', 'point']));
  });

  test('marks each kind of dispute, and says who lies on each side of a settled border', () => {
    expect(pathsOf(at(9, { disputed: 1 }))).toHaveLength(6);
    expect(at(9, { claimed_by: 'AA', disputed_name: 'FarReach' })).toHaveLength(1);
    const sides = at(9, { $layer: 'boundary', disputed: 0 }).map(
      ({ adm0_l = '', adm0_r = '' }) => `${adm0_l}|${adm0_r}`,
    );
    expect(sides.sort()).toEqual(['EEE|', 'WWW|', 'WWW|EEE']);
    const [[, fromY, , toY]] = at(9, { adm0_r: 'EEE' })[0].$paths;
    expect(fromY).toBeGreaterThan(toY);
  });

  test('has one sea, which fills its tiles past the bounds', () => {
    for (const zoom of [4, 6, 9]) expect(pathsOf(at(zoom, { class: 'ocean' }))).toHaveLength(1);
    const reach = (zoom) =>
      Math.max(...pathsOf(at(zoom, { class: 'ocean' })).flatMap((ring) => ring.filter((_, index) => index % 2 === 0)));
    expect([6, 9, 14].map((zoom) => reach(zoom) >= 4096)).toEqual([true, true, true]);
    expect(reach(4)).toBeCloseTo((20.0955 / 22.5) * 4096, -1);
  });
});

describe('Monaco', () => {
  needsRealData();

  test('is the same in slices, and keeps its built area at zoom 13', async () => {
    const build = async (...flags) =>
      (await buildOwn(realData('monaco.osm.pbf'), '--min-zoom', 9, ...flags)).result.path;
    const sliced = await build('--max-slice-nodes', 9000);
    await expectSameMap(await build(), sliced);
    const buildings = matching(featuresOf(sliced), { $layer: 'building' });
    const area = ($zoom) => pathsOf(matching(buildings, { $zoom })).reduce((sum, ring) => sum + ringArea(ring), 0);
    expect((4 * area(13)) / area(14)).toBeGreaterThan(0.85);
  });
});
