/** Builds many objects into one map with the built-in profile, each far from the others, and tells what became of each. */
import { latToY, lonToX } from '../../src/geo/grid.js';
import { corners, OsmBuilder } from '../support/osm-builder.js';
import { featuresOf } from '../support/plain-tilemaker.js';
import { buildOwn, pbfOf } from '../support/sgpm.js';

/** Each object has a tile of this zoom to itself. */
const OWN_ZOOM = 8;
const COLUMNS = 20;
const DEGREE_M = 111_320;

const tagsOf = (text) =>
  Object.fromEntries(text.split(/,(?=[\w:-]+=)/).flatMap((tag) => (tag ? [tag.split('=')] : [])));

/** `tags` and each of `parents` are written as `key=value,key=value`. */
const specimen =
  (shape, defaultM) =>
  (tags, { sizeM = defaultM, depthM = sizeM, parents = [] } = {}) => ({ shape, tags, sizeM, depthM, parents });
export const [node, line, ring, multipolygon] = [
  specimen('node', 0),
  specimen('line', 2000),
  specimen('ring', 300),
  specimen('multipolygon', 300),
];

function add(osm, { shape, tags: text, sizeM, depthM, parents }, [lon, lat]) {
  const [tags, east, north] = [tagsOf(text), sizeM / DEGREE_M / 2, depthM / DEGREE_M / 2];
  const outline = corners([lon - east, lat - north, lon + east, lat + north]);
  if (shape === 'node') return osm.node([lon, lat], tags);
  if (shape === 'multipolygon') return osm.relation({ type: 'multipolygon', ...tags }, osm.ring(outline, 2));
  const [way] = shape === 'ring' ? osm.ring(outline, 1, tags) : [osm.line(outline.slice(0, 2), tags)];
  for (const parent of parents) osm.relation(tagsOf(parent), [way], '');
}

/** Returns a function that gives the features of one of the specimens, at all zooms. */
export async function drawSpecimens(specimens, ...flags) {
  const osm = new OsmBuilder();
  const step = 360 / 2 ** OWN_ZOOM;
  const places = specimens.map((_, index) => [
    ((index % COLUMNS) + 0.45) * step,
    (Math.floor(index / COLUMNS) + 0.45) * step,
  ]);
  specimens.forEach((each, index) => add(osm, each, places[index]));
  const { result } = await buildOwn(pbfOf(osm.data), ...flags);

  const world = lonToX(180);
  const centres = places.map(([lon, lat]) => [lonToX(lon) / world, latToY(lat) / world]);
  const drawn = new Map(specimens.map((each) => [each, []]));
  for (const feature of featuresOf(result.path)) {
    const { $zoom, $x, $y, $paths } = feature;
    const owners = $paths.map((path) => {
      const [x, y] = [$x, $y].map((tile, axis) => (tile + path[axis] / 4096) / 2 ** $zoom);
      const distances = centres.map((centre) => Math.hypot(centre[0] - x, centre[1] - y));
      return specimens[distances.indexOf(Math.min(...distances))];
    });
    for (const owner of new Set(owners)) drawn.get(owner).push(feature);
  }
  return (each) => drawn.get(each);
}
