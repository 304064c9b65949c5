/** Each of these inputs makes some tilemaker draw a wrong map, or none. */
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { clipRing } from '../../src/geo/clip.js';
import { boundsRect, rectArea, tilesTouching } from '../../src/geo/grid.js';
import { ringArea } from '../../src/geo/path.js';
import { corners, OsmBuilder, oval } from '../support/osm-builder.js';
import { featuresOf, matching, pathsOf } from '../support/plain-tilemaker.js';
import { needsRealData, realData } from '../support/real-data.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  harmlessInput,
  OFFLINE,
  UNFINISHED_PROFILE,
  pbfOf,
  plainRun,
  SCRIPT,
  singleRun,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

const AREA = [10, 50, 10.4, 50.2];
const INSIDE = [10.02, 50.01, 10.38, 50.19];
const LAKE = { type: 'multipolygon', natural: 'water', name: 'Lake' };

/** Builds a map that `verify` passes, and adds its `path` and `features` to the run. */
async function build(input, ...flags) {
  const built = await succeed(['-p', input, '-w', scratchDir(), '-eo', '-el', ...OFFLINE, ...flags]);
  await succeed(['verify', built.result.path]);
  return { ...built, path: built.result.path, features: featuresOf(built.result.path) };
}

async function expectOneRunInSlices({ data }, profile = UNFINISHED_PROFILE) {
  const sliceNodes = Math.floor(data.nodes.length / 3.5);
  const built = await build(pbfOf(data, AREA), ...profile.flags, '--max-slice-nodes', sliceNodes);
  expect(built.rendered).toBeGreaterThanOrEqual(4);
  await expectSameMap(await singleRun(pbfOf(data, AREA), profile), built.path);
  return built.features;
}

/** In tiles of zoom 14, without the buffers. */
function areaOf(features) {
  const inTile = ({ $paths }) => $paths.reduce((sum, ring) => sum + ringArea(clipRing(ring, [0, 0, 4096, 4096])), 0);
  return features.reduce((sum, feature) => sum + (inTile(feature) / 4096 ** 2) * 4 ** (14 - feature.$zoom), 0);
}

test('parks, borders and routes are drawn in slices that have no multipolygon', async () => {
  const osm = new OsmBuilder().pubs(AREA);
  osm.relation({ type: 'boundary', boundary: 'national_park', name: 'Wide' }, osm.ring(corners(INSIDE), 2));
  osm.relation({ type: 'boundary', boundary: 'administrative', admin_level: '4' }, osm.ring(oval(INSIDE, 8), 2));
  const road = osm.line(corners(INSIDE).slice(0, 3), { highway: 'motorway' });
  osm.relation({ type: 'route', route: 'road', network: 'US:I', ref: '5' }, [road], '');
  const top = matching(await expectOneRunInSlices(osm), { $zoom: 14 });
  const { x0, y0, x1, y1 } = tilesTouching(boundsRect(INSIDE), 14);
  expect(matching(top, { $layer: 'park', $type: 'polygon' })).toHaveLength((x1 - x0) * (y1 - y0));
  expect(matching(top, { admin_level: 4 }).length).toBeGreaterThan(40);
  expect(matching(top, { network: 'us-interstate' }).length).toBeGreaterThan(20);
});

test('a lake of 600 ways with ascending IDs keeps all its water', async () => {
  const osm = new OsmBuilder().pubs(AREA);
  osm.relation(LAKE, osm.ring(oval(INSIDE, 1200), 600));
  const water = areaOf(matching(await expectOneRunInSlices(osm), { $zoom: 14, $layer: 'water' }));
  expect(water / (rectArea(boundsRect(INSIDE)) / 16)).toBeCloseTo(Math.PI / 4, 1);
});

test('a member way of 3,000 nodes is drawn, and so is a road of as many', async () => {
  const osm = new OsmBuilder().pubs(AREA);
  osm.relation(LAKE, osm.ring(oval(INSIDE, 3000)));
  osm.line(oval(AREA, 6000).slice(3000), { highway: 'primary' });
  const top = matching((await build(pbfOf(osm.data, AREA))).features, { $zoom: 14 });
  expect(areaOf(matching(top, { $layer: 'water' })) / (rectArea(boundsRect(INSIDE)) / 16)).toBeCloseTo(Math.PI / 4, 1);
  expect(matching(top, { $layer: 'transportation', class: 'primary' }).length).toBeGreaterThan(20);
});

describe('past 85°', () => {
  test.each([
    ['north', [10.01, 84.98, 10.39, 89.5], 0],
    ['south', [10.01, -90, 10.39, -84.98], 2 ** 14 - 1],
  ])('ice in the %s reaches the last row', async (_, ice, lastRow) => {
    const osm = new OsmBuilder();
    osm.relation({ type: 'multipolygon', natural: 'glacier' }, osm.ring(corners(ice)));
    const { features } = await build(pbfOf(osm.data, [10, ice[1], 10.4, ice[3]]));
    const [top, tiles] = [matching(features, { $zoom: 14, class: 'ice' }), tilesTouching(boundsRect(ice), 14)];
    expect(top).toHaveLength(rectArea(tiles));
    expect(areaOf(matching(top, { $y: lastRow, $x: tiles.x0 + 1 }))).toBe(1);
  });

  test('a wide lake across the edge takes no more memory than any other', async () => {
    const osm = new OsmBuilder();
    osm.relation(LAKE, osm.ring(oval([0.2, 85.04, 20.2, 85.06], 40), 4));
    const { said, features } = await build(pbfOf(osm.data, [0, 84.9, 20.4, 85.1]), '--ram', 1024);
    expect(said).toBe('');
    expect(matching(features, { $zoom: 14, $y: 0, $layer: 'water' }).length).toBeGreaterThan(850);
  });
});

describe('above zoom 14', () => {
  // Objects land in the wrong tiles in all but the first quarter of a tile of zoom 6.
  const town = [10.3, 49.1, 10.33, 49.12];
  const osm = new OsmBuilder().pubs(town);
  for (const [lon, lat] of oval(town, 50))
    osm.ring(corners([lon, lat, lon + 4e-4, lat + 3e-4]), 1, { building: 'yes' });
  const input = () => pbfOf(osm.data, [10.29, 49.09, 10.34, 49.13]);

  test('each zoom has the buildings and the pubs of zoom 14', async () => {
    const zooms = [15, 16, 17];
    const { features } = await build(input(), '--max-zoom', zooms.at(-1), '--max-slice-nodes', 130);
    const built = ($zoom) => areaOf(matching(features, { $zoom, $layer: 'building' }));
    for (const $zoom of zooms) {
      expect(built($zoom) / built(14)).toBeCloseTo(1, 1);
      expect(matching(features, { $zoom, $layer: 'poi' })).toHaveLength(36);
    }
  });

  test("a script's own first zooms hold", async () => {
    const script = `node_keys = { "amenity" } function way_function() end
      function node_function() Layer("spots", false) MinZoom(Find("name") == "Pub 7" and 14 or 15) end`;
    const { features } = await build(
      input(),
      ...writeProfile(script, tilemakerConfig({ minzoom: 14, maxzoom: 15 })).flags,
    );
    const points = ($zoom) => pathsOf(matching(features, { $zoom })).length;
    expect([14, 15].map(points)).toEqual([1, 36]);
  });
});

test('simplified polygons wind as the format says, and keep their holes', async () => {
  const osm = new OsmBuilder();
  const [island] = osm.ring(oval([10.1, 50.05, 10.2, 50.1], 30));
  osm.relation(LAKE, osm.ring(oval(INSIDE, 99)), 'outer', [{ type: 'way', ref: island, role: 'inner' }]);
  const { features } = await build(pbfOf(osm.data, AREA));
  const water = matching(features, { $layer: 'water' });
  expect(water.filter(({ $paths }) => ringArea($paths[0]) <= 0)).toEqual([]);
  expect(areaOf(matching(water, { $zoom: 9 })) / areaOf(matching(water, { $zoom: 14 }))).toBeCloseTo(1, 1);
});

test("a large area's label is only in the tiles whose buffer holds it", async () => {
  const osm = new OsmBuilder();
  osm.relation(LAKE, osm.ring(oval(INSIDE, 40), 4));
  const labels = matching((await build(pbfOf(osm.data, AREA))).features, { $zoom: 14, $layer: 'water_name' });
  expect(labels.filter(({ $paths }) => $paths[0].every((at) => at >= 0 && at < 4096))).toHaveLength(1);
  expect(labels.filter(({ $paths }) => $paths[0].some((at) => at < -21 || at > 4096 + 21))).toEqual([]);
});

test('an area that is a member of a boundary is no border', async () => {
  const osm = new OsmBuilder();
  const part = osm.relation({ type: 'multipolygon', landuse: 'forest' }, osm.ring(oval([10.1, 50.05, 10.2, 50.1], 9)));
  const district = { type: 'boundary', boundary: 'administrative', admin_level: '6' };
  osm.relation(district, osm.ring(corners(INSIDE), 2), 'outer', [{ type: 'relation', ref: part, role: 'subarea' }]);
  const borders = matching((await build(pbfOf(osm.data, AREA))).features, { $zoom: 14, $layer: 'boundary' });
  const { x0, y0, x1, y1 } = tilesTouching(boundsRect(INSIDE), 14);
  expect(borders.length).toBeGreaterThan(40);
  expect(borders.filter(({ $x, $y }) => $x > x0 && $x < x1 - 1 && $y > y0 && $y < y1 - 1)).toEqual([]);
});

test('relations that a script draws without accepting them are drawn', async () => {
  const script = `node_keys = { "amenity" } function node_function() end
    function way_function() if Find("highway") ~= "" then Layer("lines", false) end end
    function relation_function() if Find("type") == "route" then Layer("routes", false) end end`;
  const osm = new OsmBuilder().pubs(AREA);
  osm.relation({ type: 'route' }, osm.ring(oval(INSIDE, 12), 4, { highway: 'path' }), '');
  const routes = matching(await expectOneRunInSlices(osm, writeProfile(script)), { $layer: 'routes' });
  expect(matching(routes, { $zoom: 14 }).length).toBeGreaterThan(40);
});

test('scripts and tiles see the true IDs', async () => {
  const shift = (id) => id + 1_234_567_000;
  const osm = new OsmBuilder().pubs(AREA);
  osm.relation({ type: 'route', kind: 'route' }, osm.ring(oval(INSIDE, 12), 4, { kind: 'line' }), '');
  const data = {
    nodes: osm.data.nodes.map((node) => ({ ...node, id: 10 * shift(node.id), tags: node.tags && { kind: 'spot' } })),
    ways: osm.data.ways.map((way) => ({ ...way, id: shift(way.id), refs: way.refs.map((ref) => 10 * shift(ref)) })),
    relations: osm.data.relations.map(({ members, tags }) => ({
      id: 19e6,
      tags,
      members: members.map((each) => ({ ...each, ref: shift(each.ref) })),
    })),
  };
  const script = SCRIPT.replace('object:Find("name"))', 'object:Id())').replace(
    'while way:NextRelation() do parents[#parents + 1] = way:FindInRelation("name") end',
    'for id in function() return way:NextRelation() end do parents[#parents + 1] = id end',
  );
  const config = tilemakerConfig();
  const profile = writeProfile(script, { ...config, settings: { ...config.settings, include_ids: true } });
  const named = (features) =>
    [...new Set(features.map(({ $id, name, parents }) => `${$id} ${name} ${parents}`))].sort();
  const ours = named(await expectOneRunInSlices({ data }, profile));
  expect(ours).toEqual(named(featuresOf(await plainRun(harmlessInput(data, AREA), profile))));
  expect(ours.join()).toMatch(/ 1234567001 19000000.* 12345670010 | 12345670010 .* 1234567001 19000000/);
});

test('the sea has no hole at a seam, whichever zoom is the top one', async () => {
  const [workingDir, bounds] = [scratchDir(), [-27, -48, -18, -41]];
  const squares = Array.from({ length: 9 * 7 }, (_, at) => [(at % 9) - 27, Math.floor(at / 9) - 48]);
  mkdirSync(path.join(workingDir, 'coastline'));
  writePolygonShapefile(
    path.join(workingDir, 'coastline', 'water_polygons.shp'),
    squares.map(([lon, lat]) => [boundsRing([lon - 1e-4, lat - 1e-4, lon + 1.0001, lat + 1.0001])]),
  );
  const input = pbfOf(new OsmBuilder().pubs(bounds).data, bounds);
  const args = ['-p', input, '-w', workingDir, '-el', ...OFFLINE, '--max-zoom', 8, '--max-slice-nodes', 10];
  const sea = matching(featuresOf((await succeed(args)).result.path), { class: 'ocean' });
  const areas = [6, 7, 8].map(($zoom) => areaOf(matching(sea, { $zoom })) / (rectArea(boundsRect(bounds)) / 16));
  for (const area of areas) expect(area).toBeCloseTo(1, 2);
});

test("each shape starts at its own _minzoom, and none before its layer's", async () => {
  const workingDir = scratchDir();
  const squares = [10.05, 10.15, 10.25, 10.35].map((west) => [boundsRing([west, 50.1, west + 0.02, 50.12])]);
  writePolygonShapefile(path.join(workingDir, 'own.shp'), squares);
  const script = SCRIPT.replace('class = "sea"', 'id = attributes.id, _minzoom = ({ 5, 9, nil, 11 })[attributes.id]');
  const own = { minzoom: 7, maxzoom: 12, source: 'own.shp', source_columns: ['id'] };
  const profile = writeProfile(script, tilemakerConfig({ maxzoom: 12, layers: { own } }));
  const input = pbfOf(new OsmBuilder().pubs(AREA).data, AREA);
  const { result } = await succeed([input, '-w', workingDir, ...profile.flags, ...OFFLINE, '--max-slice-nodes', 20]);
  const shapes = matching(featuresOf(result.path), { $layer: 'own' });
  const firstZoom = (id) => Math.min(...matching(shapes, { id }).map(({ $zoom }) => $zoom));
  expect([1, 2, 3, 4].map(firstZoom)).toEqual([7, 9, 7, 11]);
  expect(JSON.stringify(shapes)).not.toContain('minzoom');
});

test('a GeoJSON source is drawn', async () => {
  const workingDir = scratchDir();
  const geometry = { type: 'Point', coordinates: [10.2, 50.1] };
  const features = [{ type: 'Feature', properties: {}, geometry }];
  writeFileSync(path.join(workingDir, 'own.geojson'), JSON.stringify({ type: 'FeatureCollection', features }));
  const profile = writeProfile(
    SCRIPT,
    tilemakerConfig({ layers: { own: { minzoom: 14, maxzoom: 14, source: 'own.geojson' } } }),
  );
  const input = pbfOf(new OsmBuilder().pubs(AREA).data, AREA);
  const { result } = await succeed(['-p', input, '-w', workingDir, ...profile.flags, ...OFFLINE]);
  expect(matching(featuresOf(result.path), { $layer: 'own' })).toHaveLength(1);
});

describe('Liechtenstein', () => {
  needsRealData();

  test('has the same borders on every tilemaker, and its buildings at zoom 15', async () => {
    const { features } = await build(realData('liechtenstein.osm.pbf'), '--max-zoom', 15);
    const tilesWith = (admin_level) =>
      new Set(matching(features, { $zoom: 14, admin_level }).map(({ $x, $y }) => `${$x} ${$y}`)).size;
    expect([2, 4, 6, 8].map(tilesWith)).toEqual([59, 1, 19, 70]);
    const built = ($zoom) => areaOf(matching(features, { $zoom, $layer: 'building' }));
    expect(built(15) / built(14)).toBeCloseTo(1, 1);
  });
});
