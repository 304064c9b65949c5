import { expect, test } from 'vitest';
import { Columns, WAY } from '../../src/formats/osm-pbf/columns.js';
import { clipSegment } from '../../src/geo/clip.js';
import { GRID_SIZE, lonToX } from '../../src/geo/grid.js';
import { PolarStrip } from '../../src/tilemaker/feed/poles.js';
import { seededRandom } from '../../src/sample/random.js';

const toCells = ([lon, lat]) => [
  lonToX(lon / 1e7),
  (0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180e7)) / (2 * Math.PI)) * GRID_SIZE,
];

/** The ends of each segment's stretch on the map. */
function shown(places) {
  return places.slice(1).flatMap((place, at) => {
    const [[ax, ay], [bx, by]] = [places[at], place].map(toCells);
    const stretch = clipSegment(ax, ay, bx, by, [0, 0, GRID_SIZE, GRID_SIZE]) ?? [];
    return stretch.flatMap((share) => [ax + share * (bx - ax), ay + share * (by - ay)]);
  });
}

test.each([...Array(30).keys()])('seed %i: a way stays within a tile of the edge, and shows as it did', (seed) => {
  const random = seededRandom(seed);
  const lat = () => Math.sign(random() - 0.2) * (random() < 0.5 ? 84 + random() : 85 + 4.9 * random());
  const places = Array.from({ length: 12 }, () =>
    [360 * random() - 180, lat()].map((degrees) => Math.round(degrees * 1e7)),
  );
  const ways = new Columns().clear(WAY);
  ways.reserve(1);
  ways.refStarts[++ways.count] = places.length;
  [ways.lons, ways.lats] = [0, 1].map((axis) => Int32Array.from(places, (place) => place[axis]));

  new PolarStrip().fit(ways);
  const fitted = Array.from({ length: ways.refCount }, (_, at) => [ways.lons[at], ways.lats[at]]);
  expect(fitted.map(toCells).filter(([, y]) => y <= -4 || y >= GRID_SIZE + 4)).toEqual([]);
  expect(shown(fitted)).toEqual(shown(places).map((cells) => expect.closeTo(cells, 1)));
});
