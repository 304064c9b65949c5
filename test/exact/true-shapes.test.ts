/** These maps are judged against the data, and no tilemaker has a say in what is right. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { latToY, lonToX } from '../../src/geo/grid.js';
import { ringContains } from '../../src/geo/path.js';
import { seededRandom } from '../../src/sample/random.js';
import { corners, OsmBuilder, oval } from '../support/osm-builder.js';
import { featuresOf, matching } from '../support/plain-tilemaker.js';
import { randomLakes } from '../support/random-lakes.js';
import { scratchDir } from '../support/scratch.js';
import { OFFLINE, pbfOf, SCRIPT, succeed, tilemakerConfig, writeProfile } from '../support/sgpm.js';

const SEEDS = Number(process.env.SGPM_PROPERTY_SEEDS ?? 1);
const AREA = [10, 50, 10.6, 50.4];
/** The world at zoom 0 is 4096 units wide. */
const toUnits = ([lon, lat]) => [lonToX(lon) / 16, latToY(lat) / 16];
const isIn = (rings, [x, y]) => rings.filter((ring) => ringContains(ring, x, y)).length % 2 === 1;

/** Returns a function that gives the names of the polygons that the map shows at a place. */
function lookAt(features, $zoom) {
  const tiles = new Map();
  for (const feature of matching(features, { $zoom, $type: 'polygon' }))
    tiles.set(`${feature.$x}/${feature.$y}`, [...(tiles.get(`${feature.$x}/${feature.$y}`) ?? []), feature]);
  return (place) => {
    const units = place.map((at) => at * 2 ** $zoom);
    const inTile = tiles.get(units.map((at) => Math.floor(at / 4096)).join('/')) ?? [];
    return inTile
      .filter(({ $paths }) =>
        isIn(
          $paths,
          units.map((at) => at % 4096),
        ),
      )
      .map(({ name }) => name);
  };
}

async function build(data, { script = SCRIPT, layers = {}, flags = [] } = {}) {
  const [input, workingDir] = [pbfOf(data, AREA), scratchDir()];
  const profile = writeProfile(script, tilemakerConfig({ minzoom: 8, layers }));
  const built = await succeed(['-p', input, '-w', workingDir, ...profile.flags, ...OFFLINE, ...flags]);
  return { ...built, input, workingDir, features: featuresOf(built.result.path) };
}

test.each([...Array(SEEDS).keys()])('seed %i: random lakes lie where osmium puts them, in slices too', async (seed) => {
  const data = randomLakes(seed, AREA);
  const areas = { minzoom: 0, maxzoom: 14, simplify_below: 12, simplify_level: 0.00005 };
  const { input, features, rendered, said } = await build(data, {
    layers: { areas },
    flags: ['--max-slice-nodes', 150],
  });
  expect([rendered >= 4, said]).toEqual([true, '']);

  const { stdout } = await execa('osmium', ['export', input, '-f', 'geojson', '--geometry-types=polygon']);
  const lakes = JSON.parse(stdout).features.map(({ properties: { name }, geometry }) => ({
    name,
    rings: geometry.coordinates.flat().map((ring) => ring.flatMap(toUnits)),
  }));
  expect(lakes).toHaveLength(16);
  const truthAt = (place) => lakes.filter(({ rings }) => isIn(rings, place)).map(({ name }) => name);

  const random = seededRandom(seed);
  for (const zoom of [9, 11, 13, 14]) {
    const [shownAt, reach] = [lookAt(features, zoom), 8 / 2 ** zoom];
    const places = Array.from({ length: 6000 }, () => toUnits([10 + 0.6 * random(), 50 + 0.4 * random()]));
    // A place within half a pixel of a shore may go either way.
    const isNear = ([x, y], shown) =>
      oval([x - reach, y - reach, x + reach, y + reach], 8).some((near) => `${truthAt(near)}` === shown);
    const wrong = places.filter(
      (place) => `${shownAt(place)}` !== `${truthAt(place)}` && !isNear(place, `${shownAt(place)}`),
    );
    expect([zoom, wrong]).toEqual([zoom, []]);
    expect(places.filter((place) => shownAt(place).length > 0).length).toBeGreaterThan(1000);
  }
  for (const { $zoom, $x, $y, $paths, name } of matching(features, { $layer: 'labels', $zoom: 14 }))
    expect(truthAt([$x, $y].map((tile, axis) => (tile * 4096 + $paths[0][axis] + 0.5) / 2 ** $zoom))).toEqual([name]);
});

describe('one map of awkward objects', () => {
  const osm = new OsmBuilder();
  const area = (name) => ({ type: 'multipolygon', kind: 'area', name });
  const absent = (ref) => ({ type: 'way', ref, role: 'outer' });
  const tongue = (south) =>
    osm.line([
      [10.7, south],
      [10.3, south],
      [10.3, south + 0.05],
      [10.7, south + 0.05],
    ]);
  const island = (box) => ({ type: 'way', ref: osm.ring(corners(box))[0], role: 'inner' });
  osm.relation(area('river'), [tongue(50.01)], 'outer', [absent(900)]);
  osm.relation(area('river with an island'), [tongue(50.1)], 'outer', [
    absent(901),
    island([10.4, 50.11, 10.45, 50.14]),
  ]);
  const stray = {
    type: 'way',
    ref: osm.line([
      [10.02, 50.02],
      [10.03, 50.03],
    ]),
    role: 'inner',
  };
  osm.relation(area('sloppy'), osm.ring(corners([10.01, 50.01, 10.11, 50.11]), 3), 'inner', [
    { ...island([10.05, 50.05, 10.1, 50.1]), role: 'outer' },
    stray,
  ]);
  const [clipped] = osm.ring(oval([10.15, 50.01, 10.25, 50.08], 8), 1, { kind: 'area', name: 'clipped' });
  osm.data.ways[clipped - 1].refs[3] = 5000;
  const road = osm.line(
    [10.01, 10.05, 10.1, 10.15, 10.2].map((lon) => [lon, 50.15]),
    { kind: 'line', name: 'gap' },
  );
  osm.data.ways[road - 1].refs[2] = 5001;
  osm.line(
    [
      [10.001, 50.2],
      [10.599, 50.249],
    ],
    { kind: 'line', name: 'straight' },
  );
  osm.line([[10.546875, 50.33], [10.546875, 50.331]], { kind: 'line', name: 'on an edge' });
  osm.ring(oval([10.05, 50.26, 10.35, 50.39], 12), 1, { kind: 'area', name: 'wide' });
  const yard = [
    [0, 0],
    [9, 0],
    [9, 9],
    [8, 9],
    [8, 1],
    [1, 1],
    [1, 9],
    [0, 9],
  ];
  osm.ring(
    yard.map(([x, y]) => [10.5 + x / 5000, 50.3 + y / 5000]),
    1,
    { kind: 'area', name: 'school' },
  );

  const script = SCRIPT.replace('way:LayerAsCentroid', 'way:AttributeNumeric("km2", math.floor(way:Area() / 1e6)) $&');
  let building;
  const built = () => (building ??= build(osm.data, { script, flags: ['--max-slice-nodes', 25] }));

  test('a cut area is closed where that is certain, and else left out, with one warning and a list', async () => {
    const { features, said, workingDir } = await built();
    const places = [
      [10.35, 50.03],
      [10.35, 50.12],
      [10.42, 50.12],
      [10.2, 50.04],
    ];
    expect(places.map(toUnits).map(lookAt(features, 14))).toEqual([[], ['river with an island'], [], []]);
    expect(said.match(/\d+ area\(s\) are left out/g)).toEqual(['2 area(s) are left out']);
    expect(readFileSync(path.join(workingDir, 'logs', 'incomplete-areas.log'), 'utf8')).toBe(
      `relation 1 is cut by the extract\nway ${clipped} is cut by the extract\n`,
    );
  });

  test('a stray way and swapped roles change neither a lake nor the area that the script reads', async () => {
    const { features } = await built();
    expect(
      [
        [10.03, 50.08],
        [10.07, 50.07],
      ]
        .map(toUnits)
        .map(lookAt(features, 14)),
    ).toEqual([['sloppy'], []]);
    // The lake is 7.14 by 11.12 km, and its island has a quarter of that.
    expect(matching(features, { name: 'sloppy', $layer: 'areas' })[0].km2).toBe(59);
  });

  test('a line is in every tile that it crosses, and ends where its nodes are missing', async () => {
    const { features } = await built();
    const tilesOf = (name) => new Set(matching(features, { name, $zoom: 14 }).map(({ $x, $y }) => `${$x}/${$y}`));
    const tileAt = (units) => units.map((at) => Math.floor(at * 4)).join('/');
    const [[ax, ay], [bx, by]] = [
      [10.001, 50.2],
      [10.599, 50.249],
    ].map(toUnits);
    const crossed = Array.from({ length: 2000 }, (_, step) =>
      tileAt([ax + ((bx - ax) * step) / 2000, ay + ((by - ay) * step) / 2000]),
    );
    expect([...tilesOf('straight')]).toEqual(expect.arrayContaining([...new Set(crossed)]));
    expect(tilesOf('on an edge').size).toBe(2);
    expect([10.03, 10.1, 10.17].map((lon) => tilesOf('gap').has(tileAt(toUnits([lon, 50.15]))))).toEqual([
      true,
      false,
      true,
    ]);
  });

  test.each(['wide', 'school'])('the label of the %s area is on it, once at each zoom', async (name) => {
    const { features } = await built();
    const labels = matching(features, { $layer: 'labels', name }).sort((a, b) => a.$zoom - b.$zoom);
    expect(labels.map(({ $zoom }) => $zoom)).toEqual([8, 9, 10, 11, 12, 13, 14]);
    const { $x, $y, $paths } = labels.at(-1);
    expect(lookAt(features, 14)([$x, $y].map((tile, axis) => (tile * 4096 + $paths[0][axis] + 0.5) / 2 ** 14))).toEqual(
      [name],
    );
  });
});
