import { describe, expect, it } from 'vitest';
import { reversePath, ringArea } from '../../src/geo/path.js';
import { ComposedTile } from '../../src/merge/compose/composed-tile.js';
import { weave } from '../../src/merge/compose/draw-order.js';
import { seededRandom } from '../../src/sample/random.js';
import { judgePolygons } from '../geo/geos.js';
import { line, point, polygon, readLayers, square, tile } from './tilesets.js';

/** Composes the z0 tile of slices side by side. `edges` are in tile units. */
function compose(edges, slices, featureLimits = []) {
  const composed = new ComposedTile({ z: 0, x: 0, y: 0 }, featureLimits);
  const cells = [0, ...edges, 4096].map((edge) => edge * 16);
  slices.forEach((features, at) =>
    composed.add(tile({ a: features }), { x0: cells[at], x1: cells[at + 1], y0: 0, y1: 65536 }),
  );
  const data = composed.finish();
  return data ? readLayers(data).a : [];
}

describe('points', () => {
  it('keeps twins, and takes none from a slice that is far from it', () => {
    const [cafe, label] = [point(1000, 5, { name: 'Café' }), point(3000, 5, { name: 'Wrongly placed' })];
    expect(
      compose(
        [1000],
        [
          [cafe, label],
          [cafe, cafe],
        ],
      ),
    ).toEqual([cafe, cafe]);
  });

  it('keeps that of a slice narrower than a unit, once', () => {
    const [town, shared] = [point(1000, 5, {}, 1), point(1000, 9, {}, 2)];
    const found = compose([1000.25, 1000.5], [[shared], [town, shared], [shared]]);
    expect(found.map(({ id }) => id).sort()).toEqual([1, 2]);
  });

  it('keeps a feature limit, the lowest ranks first', () => {
    const towns = (x, ranks) => ranks.map((rank) => point(x, rank, { rank }));
    const ranksUnder = (belowZoom) =>
      compose([1000], [towns(5, [1, 2, 7]), towns(2000, [3, 8, 9])], [{ layer: 'a', limit: 3, belowZoom }]).map(
        ({ properties }) => properties.rank,
      );
    expect([ranksUnder(1), ranksUnder(0)]).toEqual([
      [1, 2, 3],
      [1, 2, 3, 7, 8, 9],
    ]);
  });
});

describe('lines', () => {
  it.each([
    ['across two seams, with its buffer', [-50, 3, 4200, 1000]],
    ['with a vertex on a seam', [900, 0, 1000, 10, 1100, 0]],
    ['along a seam', [900, 0, 1000, 10, 1000, 500, 900, 600]],
    ['there and back', [1500, 7, 500, 100, 2500, 301, 10, 900]],
  ])('gives back a line %s', (_, path) => {
    const road = line(path, { class: 'road' }, 77);
    expect(compose([1000, 2000], [[road], [road], [road]])).toEqual([road]);
  });

  it('joins ends that were simplified differently', () => {
    const found = compose([1000], [[line([0, 100, 2000, 100])], [line([0, 106, 2000, 106])]]);
    expect(found).toEqual([line([0, 100, 1000, 103, 2000, 106])]);
  });

  it('keeps a line in a unit that slices share, whichever of them know it', () => {
    const border = line([1000, 10, 1000, 900]);
    for (const slices of [
      [[border], [], []],
      [[], [border], []],
      [[border], [border], [border]],
    ]) {
      expect(compose([1000.25, 1000.5], slices)).toEqual([border]);
    }
  });

  it('combines what tilemaker had combined, and keeps the drawing order', () => {
    const roads = (x, classes) => classes.map((name) => line([x, 0, x, 9], { class: name }));
    const found = compose([1000], [roads(5, ['path', 'minor', 'trunk']), roads(2000, ['minor', 'primary', 'trunk'])]);
    expect(found.map(({ properties, paths }) => `${properties.class} ${paths.length}`)).toEqual([
      'path 1',
      'minor 2',
      'primary 1',
      'trunk 2',
    ]);
  });
});

describe('polygons', () => {
  it('keeps houses whole and apart that both slices drew alike', () => {
    const houses = [polygon([square(990, 0, 1010, 9)]), polygon([square(990, 9, 1010, 20)])];
    expect(compose([1000], [houses, houses])).toEqual(houses);
  });

  it('unites a sea that each slice has only its own part of, however it is wound', () => {
    const [west, east] = [
      polygon([square(-20, -20, 1000, 4116)]),
      polygon([reversePath(square(999, -20, 4116, 4116))]),
    ];
    expect(compose([1000.5], [[west], [east]])).toEqual([polygon([[-20, 4116, -20, -20, 4116, -20, 4116, 4116]])]);
  });

  it('makes one valid lake, island included, of two that differ', () => {
    const lake = (y) => polygon([[500, y, 1500, 100, 1500, 900, 500, 900], reversePath(square(900, 400, 1100, 500))]);
    const found = compose([1000], [[lake(100)], [lake(104)]]);
    expect(found.map(({ paths }) => paths.map(ringArea))).toEqual([[799_500, -20_000]]);
    expect(judgePolygons([found[0].paths])).toEqual([{ isValid: true, area: 779_500 }]);
  });

  it('leaves no tile when all that was drawn lies in other slices', () => {
    expect(compose([1000], [[polygon([square(2000, 0, 2100, 9)])], [line([0, 0, 9, 9])]])).toEqual([]);
  });
});

it('weaves any two orders so that both hold', () => {
  const random = seededRandom(7);
  const order = () =>
    Array.from({ length: Math.floor(random() * 40) }, () => ({ kind: `${Math.floor(random() * 9)}` }));
  for (let round = 0; round < 300; round++) {
    const [ours, theirs, twins] = [order(), order(), new Map()];
    const woven = weave(ours, theirs, (kept, twin) => twins.set(twin, kept));
    expect(woven.length).toBe(ours.length + theirs.length - twins.size);
    for (const items of [ours, theirs]) {
      const places = items.map((item) => woven.indexOf(twins.get(item) ?? item));
      expect(places.map((place) => woven[place].kind)).toEqual(items.map(({ kind }) => kind));
      expect(places).toEqual([...new Set(places)].sort((a, b) => a - b));
    }
  }
});
