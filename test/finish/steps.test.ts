import { describe, expect, test } from 'vitest';
import { describeFinished, finishLayers } from '../../src/finish/finish-tile.js';
import { toLatin } from '../../src/finish/latin.js';
import { decodeValue } from '../../src/formats/mvt/decode.js';
import { encodeText } from '../../src/formats/mvt/encode.js';
import { decodeGeometry, encodeGeometry } from '../../src/formats/mvt/geometry.js';
import { LINE, POINT, POLYGON } from '../../src/formats/mvt/tile.js';
import { findCenterline } from '../../src/geo/centerline.js';
import { clipRing } from '../../src/geo/clip.js';
import { fillRings } from '../../src/geo/union.js';
import { groupRings, pathLength, ringArea, ringContains } from '../../src/geo/path.js';
import { seededRandom } from '../../src/sample/random.js';
import { judgePolygons } from '../geo/geos.js';

const SEEDS = [...Array(Number(process.env.SGPM_PROPERTY_SEEDS ?? 3)).keys()];
const NUMBERS = Array.from({ length: 20 }, (_, number) => Uint8Array.of(40, number));

/** Each shape is `[paths, tags]`. */
function finish(type, shapes, step, { keys = ['kind', 'other'], values = NUMBERS } = {}) {
  const features = shapes.map(([paths, tags = []]) => ({ type, tags, geometry: encodeGeometry(type, paths) }));
  const [layer] = finishLayers([{ name: 'a', version: 2, extent: 4096, keys, values, features }], 9, {
    a: [step].flat(),
  });
  return layer.features.map(({ geometry, tags }) => ({ paths: decodeGeometry(geometry), tags }));
}

/** Each point is its `x` and its fields, which are texts or numbers under 128. Returns them in the same form. */
function finishPoints(points, ...steps) {
  const [keys, texts] = [[], []];
  const placeIn = (list, item) => (list.includes(item) ? list.indexOf(item) : list.push(item) - 1);
  const features = points.map(({ x, ...fields }) => ({
    type: POINT,
    tags: Object.entries(fields).flatMap(([key, value]) => [placeIn(keys, key), placeIn(texts, value)]),
    geometry: encodeGeometry(POINT, [[x, 1]]),
  }));
  const values = texts.map((value) => (typeof value === 'string' ? encodeText(value) : Uint8Array.of(40, value)));
  const [layer] = finishLayers([{ name: 'a', version: 2, extent: 4096, keys, values, features }], 9, { a: steps });
  return layer.features.map(({ tags, geometry }) => {
    const point = { x: decodeGeometry(geometry)[0][0] };
    for (let at = 0; at < tags.length; at += 2) point[layer.keys[tags[at]]] = decodeValue(layer.values[tags[at + 1]]);
    return point;
  });
}

const shuffled = (list, random) =>
  list
    .map((item) => [random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
const square = (x, y, side) => [x, y, x + side, y, x + side, y + side, x, y + side];
const areaOf = (features) => features.flatMap(({ paths }) => paths).reduce((sum, ring) => sum + ringArea(ring), 0);
const covers = (features, x, y) =>
  features.some(({ paths }) => paths.filter((ring) => ringContains(ring, x, y)).length % 2);

/** Stars of all sizes, around the right edge of a tile. Rounding makes some of them cross themselves. */
function stars(random) {
  return Array.from({ length: 150 }, () => {
    const [x, y, radius, corners] = [
      3800 + 600 * random(),
      600 * random() + 100,
      3 + 50 * random() ** 2,
      3 + Math.floor(random() * 12),
    ];
    return Array.from({ length: corners }, (_, at) => [
      (2 * Math.PI * at) / corners,
      radius * (0.4 + random()),
    ]).flatMap(([angle, reach]) => [Math.round(x + reach * Math.cos(angle)), Math.round(y + reach * Math.sin(angle))]);
  }).filter((ring) => ringArea(ring) > 0);
}

describe.each([
  {},
  { min_area: 0.2, simplify: 0.1 },
  { cell: 0.25, min_area: 0.1, simplify: 0.08 },
  { cell: 0.5, simplify: 0.2 },
])('unite with %o', (options) => {
  const step = { step: 'unite', ...options };
  const inTile = (rings, left) =>
    rings
      .flatMap((ring) =>
        fillRings([
          clipRing(
            ring.map((value, at) => (at % 2 ? value : value - left)),
            [-20, -20, 4116, 4116],
          ).map(Math.round),
        ]),
      )
      .map((polygon) => [polygon]);

  test.each(SEEDS)(
    'seed %i: the polygons are valid, keep their area, and agree in any order and across tiles',
    (seed) => {
      const random = seededRandom(seed);
      const rings = stars(random);
      const [west, east] = [0, 4096].map((left) => finish(POLYGON, inTile(rings, left), step));
      const polygons = [...west, ...east].flatMap(({ paths }) => groupRings(paths));
      expect(judgePolygons(polygons).filter(({ isValid }) => !isValid)).toEqual([]);

      let covered = 0;
      for (let x = 3700.3; x < 4116; x += 3)
        for (let y = 0.4; y < 800; y += 3) covered += rings.some((ring) => ringContains(ring, x, y));
      expect(areaOf(west) / (9 * covered)).toBeGreaterThan(0.95);
      expect(areaOf(west) / (9 * covered)).toBeLessThan(1.1);

      expect(areaOf(finish(POLYGON, shuffled(inTile(rings, 0), random), step)) / areaOf(west)).toBeCloseTo(1, 3);
      // Along the shared edge, the two tiles differ for no more than a pixel at a time.
      const differs = Array.from(
        { length: 800 },
        (_, y) => +(covers(west, 4096.01, y + 0.5) !== covers(east, 0.01, y + 0.5)),
      );
      expect(differs.join('')).not.toContain('1'.repeat(16));
    },
  );
});

test('squares that touch become one ring, and with a cell so do those that are near', () => {
  const row = (gap) => [0, 1, 2].map((at) => [[square(100 + at * (40 + gap), 100, 40)]]);
  const rings = (shapes, options) =>
    finish(POLYGON, shapes, { step: 'unite', ...options }).flatMap(({ paths }) => paths).length;
  expect([rings(row(0)), rings(row(2)), rings(row(2), { cell: 0.5 }), rings(row(20), { cell: 0.5 })]).toEqual([
    1, 3, 1, 3,
  ]);
  expect(
    rings([
      [[square(0, 0, 40)], [0, 1]],
      [[square(40, 0, 40)], [0, 2]],
    ]),
  ).toBe(2);
});

test('a tiny polygon is dropped, unless a neighbouring tile shows it too', () => {
  const kept = finish(POLYGON, [[[square(50, 50, 4)]], [[square(4094, 50, 4)]]], { step: 'unite', min_area: 1 });
  expect(kept.map(({ paths }) => paths)).toEqual([[square(4094, 50, 4)]]);
});

describe.each(SEEDS)('join, seed %i', (seed) => {
  const random = seededRandom(seed);
  const corner = (column, row) => [
    100 * column + ((column * 37 + row * 91) % 40),
    100 * row + ((column * 53 + row * 17) % 40),
  ];
  const streets = Array.from({ length: 200 }, (_, at) => [at % 10, Math.floor(at / 10) % 10, at < 100])
    .filter(() => random() < 0.7)
    .map(([column, row, isAcross]) => [corner(column, row), corner(column + +isAcross, row + +!isAcross)])
    .map((ends) => (random() < 0.5 ? ends : ends.reverse()).flat());
  const joined = (lines, options) =>
    finish(
      LINE,
      lines.map((line) => [[line]]),
      { step: 'join', ...options },
    ).flatMap(({ paths }) => paths);
  const segments = (lines) =>
    lines.flatMap((line) =>
      Array.from({ length: line.length / 2 - 1 }, (_, at) => [
        line.slice(2 * at, 2 * at + 2).join(),
        line.slice(2 * at + 2, 2 * at + 4).join(),
      ]),
    );
  const undirected = (lines) =>
    segments(lines)
      .map((ends) => ends.sort().join(' '))
      .sort();

  test('keeps every segment once, in fewer lines, whatever the order', () => {
    const lines = joined(streets);
    expect(undirected(lines)).toEqual(undirected(streets));
    expect(lines.length).toBeLessThan(streets.length / 2);
    const each = (all) => all.map((line) => undirected([line]).join()).sort();
    expect(each(joined(shuffled(streets, random)))).toEqual(each(lines));
  });

  test('keeps the direction of directed lines', () => {
    expect(segments(joined(streets, { directed: true })).sort()).toEqual(segments(streets).sort());
  });
});

test('only a field that is named makes a line directed, and a short line at the edge stays', () => {
  const pair = (tags) => [
    [[[0, 0, 50, 0]], tags],
    [[[90, 0, 50, 0]], tags],
  ];
  const count = (tags) => finish(LINE, pair(tags), { step: 'join', directed: ['kind'] })[0].paths.length;
  expect([count([0, 1]), count([1, 1])]).toEqual([2, 1]);
  const short = [
    [10, 10, 14, 10],
    [4094, 9, 4098, 9],
  ].map((line) => [[line]]);
  expect(finish(LINE, short, { step: 'join', min_length: 1 })[0].paths).toEqual([[4094, 9, 4098, 9]]);
});

test.each(SEEDS)('seed %i: labels come in order, and each cell keeps its best, whatever the order', (seed) => {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const points = Array.from({ length: 300 }, () => [[[below(4136) - 20, below(4096)]], [0, below(5), 1, below(20)]]);
  const steps = [
    { step: 'sort', by: ['kind', '-other'] },
    { step: 'thin', cell: 128, limit: 7 },
  ];
  const kept = finish(POINT, points, steps);
  const order = ({ tags }) => 20 * tags[1] - tags[3];
  expect(kept.map(order)).toEqual(kept.map(order).sort((a, b) => a - b));
  expect(finish(POINT, shuffled(points, random), steps)).toEqual(kept);
  const inFirstCell = (list) => list.filter(({ paths: [[x, y]] }) => x >= 0 && x < 2048 && y < 2048).map(order);
  const best = inFirstCell(points.map(([paths, tags]) => ({ paths, tags })))
    .sort((a, b) => a - b)
    .slice(0, 7);
  expect([kept.length, inFirstCell(kept)]).toEqual([28, best]);
});

test('a step applies only at its zooms, and changes only the named fields', () => {
  const shapes = [[[[1, 1]], [0, 0, 1, 0]]];
  const values = [encodeText('Москва')];
  expect(finish(POINT, shapes, { step: 'transliterate', fields: ['other'] }, { values })[0].tags).toEqual([0, 0, 1, 1]);
  expect(finish(POINT, shapes, { step: 'drop_fields', fields: ['kind'] })[0].tags).toEqual([1, 0]);
  expect(finish(POINT, shapes, { step: 'drop_fields', fields: ['kind'], maxzoom: 8 })[0].tags).toEqual([0, 0, 1, 0]);
});

describe('rank', () => {
  const points = [30, 2, 18, 12, 18, 40].map((rank, at) => ({ x: at < 5 ? 100 + at : 3000, rank }));
  const sort = { step: 'sort', by: ['rank'] };

  test.each(SEEDS)('seed %i: numbers the points of each cell from 1, in whatever order they came', (seed) => {
    const ranked = finishPoints(shuffled(points, seededRandom(seed)), sort, { step: 'rank', cell: 128 });
    expect(ranked.map(({ x, rank }) => `${x}:${rank}`).join(' ')).toBe('101:1 103:2 102:3 104:4 100:5 3000:1');
  });

  test('leaves the best ranks as they are, and limits only the others', () => {
    const ranked = finishPoints(points, sort, { step: 'rank', cell: 128, above: 10, limit: 2 });
    expect(ranked.map(({ x, rank }) => `${x}:${rank}`).join(' ')).toBe('101:2 103:11 102:12 3000:11');
  });

  test('adds the field where no point has it', () => {
    expect(finishPoints([{ x: 1 }], { step: 'rank', cell: 64 })).toEqual([{ x: 1, rank: 1 }]);
  });
});

test('mark_first marks one point for each value, and the metadata lists its field', () => {
  const steps = [
    { step: 'mark_first', per: 'stop', field: 'main' },
    { step: 'drop_fields', fields: ['stop'] },
  ];
  const points = [{ x: 1, stop: 'a' }, { x: 4000, stop: 'a' }, { x: 3, stop: 'b' }, { x: 4 }];
  expect(finishPoints(points, ...steps)).toEqual([{ x: 1, main: 1 }, { x: 4000 }, { x: 3, main: 1 }, { x: 4 }]);
  expect(describeFinished({ id: 'a', fields: { stop: 'String' } }, steps).fields).toEqual({ main: 'Number' });
});

test('drop_fields can wait for a zoom that each feature gives', () => {
  const points = [{ x: 1, from: 9 }, { x: 2, from: 10 }, { x: 3 }].map((point) => ({ ...point, kind: 'a' }));
  const kept = finishPoints(points, { step: 'drop_fields', fields: ['kind'], until: 'from' });
  expect(kept.map(({ kind }) => kind)).toEqual(['a', undefined, 'a']);
});

test('drop_features drops those that have all the values', () => {
  const points = [
    { x: 1, kind: 'a', size: 1 },
    { x: 2, kind: 'a', size: 2 },
    { x: 3, size: 1 },
  ];
  const kept = finishPoints(points, { step: 'drop_features', where: { kind: 'a', size: 1 } });
  expect(kept).toEqual(points.slice(1));
});

describe('transliterate', () => {
  test.each([
    ['Москва', 'Moskva'],
    ['Хабаровск МГУ', 'Khabarovsk MGU'],
    ['Київ', 'Kyiv'],
    ['Знам’янка', 'Znamianka'],
    ['вулиця Хрещатик', 'vulytsia Khreshchatyk'],
    ['Велико Търново', 'Veliko Tarnovo'],
    ['Ђорђе Чачак', 'Đorđe Čačak'],
    ['Οδός Αγίου Νικολάου', 'Odos Agiou Nikolaou'],
    ['Ναύπλιο Ευρώπη Χανιά', 'Nafplio Evropi Chania'],
    ['თბილისი', 'Tbilisi'],
    ['서울', 'Seoul'],
    ['さっぽろ しんじゅく キャンパス', 'Sapporo Shinjuku Kyanpasu'],
    ['广州', 'Guang Zhou'],
    ['Hà Nội – ул. 5', 'Hà Nội – ul. 5'],
  ])('writes %s as %s', (text, latin) => expect(toLatin(text)).toBe(latin));

  test.each(['القاهرة', 'ירושלים', 'กรุงเทพ', 'नई दिल्ली', 'ⴼⴰⵙ', '横浜市', '溝の口', '鰂魚涌'])(
    'has no reading for %s, so it stays, except as the Latin name',
    (name) => {
      const step = { step: 'transliterate', fields: ['name:latin', 'name_int'] };
      expect(finishPoints([{ x: 1, 'name:latin': name, name_int: name }], step)).toEqual([{ x: 1, name_int: name }]);
    },
  );
});

test.each(SEEDS)(
  'seed %i: a centre line runs inside a bent lake for most of its length, and a round one has none',
  (seed) => {
    const turn = seededRandom(seed)() * 7;
    const arc = (radius, share = 0.6) =>
      Array.from({ length: 60 }, (_, at) => turn + (at / 60) * 2 * Math.PI * share).map((angle) => [
        radius * Math.cos(angle),
        radius * Math.sin(angle),
      ]);
    const closed = (places) => [...places, places[0]].flat();
    const line = findCenterline([closed([...arc(100), ...arc(80).reverse()])]);
    for (let at = 0; at < line.length; at += 2)
      expect(Math.abs(Math.hypot(line[at], line[at + 1]) - 90)).toBeLessThan(9);
    expect(pathLength(line)).toBeGreaterThan(0.8 * 90 * 2 * Math.PI * 0.6);
    expect(findCenterline([closed(arc(100, 1))])).toBeUndefined();
  },
);
