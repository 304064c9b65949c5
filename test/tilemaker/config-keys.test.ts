/** sgpm draws the tiles, so it has to honour each key of a tilemaker config and each call of a script. */
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { corners, OsmBuilder, oval } from '../support/osm-builder.js';
import { featuresOf, matching, pathsOf } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';
import { OFFLINE, pbfOf, run, succeed, tilemakerConfig, writeProfile } from '../support/sgpm.js';

/** It lies within one tile of zoom 12. */
const AREA = [10.03, 50.02, 10.09, 50.05];
const SCRIPT = `
node_keys = { "amenity" }
function node_function()
  local number = tonumber(Find("name"):match("%d+"))
  Attribute("stray", "no layer has been named yet")
  Layer("limited", false) ZOrder(number) AttributeNumeric("number", number)
  Layer("decluttered", false) Score(number) AttributeNumeric("number", number)
  if number > 0 then return end
  Layer("values", false)
  Attribute("text", "first") Attribute("text", "é\\0\\nO") Attribute("empty", "") Attribute("long", ("x"):rep(20000))
  AttributeNumeric("large", 123456789012) AttributeNumeric("negative", -7) AttributeNumeric("half", "0.5")
  AttributeInteger("whole", -2.9) AttributeBoolean("no", false) Attribute("late", "here", 12)
  ModifyId(77)
end
function way_function()
  if Find("kind") == "street" then
    Layer("combined", false) Layer("lines", false)
  elseif Find("kind") == "round" then
    Layer("simplified", true) Layer("triangles", true) Layer("areas", true)
  elseif Find("kind") == "field" then
    Layer("filtered", true) Layer("combined", true)
  end
end
function relation_function() LayerAsCentroid("labels", "polylabel", "label", "admin_centre") end
function attribute_function(columns, layer) return { name = columns.name .. " in " .. layer, other = columns.other } end`;
const LAYERS = {
  limited: { feature_limit: 3, feature_limit_below: 12 },
  decluttered: { declutter_below: 12, declutter_distance: 500 },
  values: {},
  combined: { combine_lines_below: 12, combine_polygons_below: 12 },
  simplified: { simplify_below: 12, simplify_level: 0.001 },
  triangles: { simplify_below: 12, simplify_level: 0.001, simplify_algorithm: 'visvalingam' },
  filtered: { filter_below: 12, filter_area: 0.5 },
  own: { source: 'own.geojson', source_columns: ['name'] },
};

const osm = new OsmBuilder().pubs(AREA);
const refs = [10.04, 10.05, 10.06].map((lon) => osm.node([lon, 50.03]));
for (const at of [0, 1]) osm.way(refs.slice(at, at + 2), { kind: 'street' });
const round = osm.ring(oval(AREA, 200), 1, { kind: 'round' });
for (const [west, east] of [
  [10.04, 10.06],
  [10.06, 10.0601],
])
  osm.ring(corners([west, 50.04, east, 50.045]), 1, { kind: 'field' });
osm.relation({ type: 'boundary' }, round, 'outer', [{ type: 'node', ref: refs[0], role: 'admin_centre' }]);

function argsWith(settings) {
  const layers = Object.fromEntries(
    Object.entries(LAYERS).map(([name, keys]) => [name, { minzoom: 11, maxzoom: 12, ...keys }]),
  );
  const config = tilemakerConfig({ minzoom: 11, maxzoom: 12, layers });
  const profile = writeProfile(SCRIPT, { ...config, settings: { ...config.settings, ...settings } });
  const geometry = {
    type: 'MultiLineString',
    coordinates: [
      [
        [10.04, 50.03],
        [10.05, 50.04],
      ],
    ],
  };
  const feature = { type: 'Feature', properties: { name: 'Zürich "]]', other: 1 }, geometry };
  writeFileSync(
    path.join(profile.configPath, '../own.geojson'),
    JSON.stringify({ type: 'FeatureCollection', features: [feature] }),
  );
  return ['-p', pbfOf(osm.data, AREA), '-w', scratchDir(), ...profile.flags, ...OFFLINE];
}

let features;
const at = ($zoom, $layer, wanted) => matching(features, { $zoom, $layer, ...wanted });
beforeAll(async () => void (features = featuresOf((await succeed(argsWith({}))).result.path)));

test('a limit keeps the highest z-orders, and decluttering the highest score', () => {
  const numbers = (zoom, layer) => at(zoom, layer).map(({ number }) => number);
  expect([numbers(11, 'limited'), numbers(11, 'decluttered')]).toEqual([[35, 34, 33], [35]]);
  expect([numbers(12, 'limited').length, numbers(12, 'decluttered').length]).toEqual([36, 36]);
});

test('attributes keep their types, their last value and their first zoom', () => {
  const values = {
    text: 'é\0\nO',
    long: 'x'.repeat(20000),
    large: 123456789012,
    negative: -7,
    half: 0.5,
    whole: -2,
    no: false,
  };
  const own = (zoom) => Object.fromEntries(Object.entries(at(zoom, 'values')[0]).filter(([key]) => key[0] !== '$'));
  expect([own(11), own(12)]).toEqual([values, { ...values, late: 'here' }]);
  expect(features.filter(({ stray }) => stray)).toEqual([]);
});

test('lines and polygons are combined, and small ones filtered, below the zooms that the config names', () => {
  const counts = (zoom) => [
    at(zoom, 'combined', { $type: 'line' }),
    at(zoom, 'combined', { $type: 'polygon' }),
    at(zoom, 'filtered'),
  ];
  expect([11, 12].map((zoom) => counts(zoom).map((found) => pathsOf(found).length))).toEqual([
    [1, 1, 1],
    [2, 2, 2],
  ]);
});

test.each(['simplified', 'triangles'])('the layer "%s" is simplified below its zoom', (layer) => {
  const corners = (zoom, name) => pathsOf(at(zoom, name))[0].length / 2;
  expect(corners(11, layer)).toBeLessThan(corners(11, 'areas') / 4);
  expect(corners(12, layer)).toBe(corners(12, 'areas'));
});

test("a label goes to the member with the script's role, and a source gives the columns that are listed", () => {
  expect(at(12, 'labels')[0].$paths[0]).toEqual(at(12, 'lines')[0].$paths[0].slice(0, 2));
  expect(at(12, 'own').map(({ name, other }) => [name, other])).toEqual([['Zürich "]] in own', undefined]]);
});

test('a script can set an ID, and the top zoom can have twice the resolution', async () => {
  const fine = featuresOf((await succeed(argsWith({ include_ids: true, high_resolution: true }))).result.path);
  expect(matching(fine, { $zoom: 12, number: 0 }).map(({ $id }) => $id)).toEqual([77, 77]);
  const [[coarse], [doubled]] = [features, fine].map((all) => pathsOf(matching(all, { $zoom: 12, $layer: 'values' })));
  expect(doubled.map((position) => position >> 1)).toEqual(coarse);
});

test('another tile format is refused by its name', async () => {
  expect(await run(argsWith({ tile_format: 'mlt' }))).toMatchObject({
    exitCode: 105,
    said: expect.stringContaining('is "mlt"'),
  });
});
