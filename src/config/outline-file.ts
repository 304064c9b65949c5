/** Reads the outline of an area from an Osmosis `.poly` file or from GeoJSON, which it tells apart by content. */
import { SgpmError } from '../errors.js';
import { type Bounds, MAX_LATITUDE } from '../geo/grid.js';
import { narrowestSpan, type Span } from '../geo/narrow-longitudes.js';
import { maskOf, type Polygon, type Ring, type TileMask } from '../geo/tile-mask.js';
import { MAX_JSON_BYTES, parseJson } from './json-file.js';
import { readTextFile, type Refusal } from './text-file.js';
import { quoteValue } from './urls.js';

const MAX_OUTLINE_BYTES = 16 * 2 ** 20;
/** An edge that is this long runs from one side of the world to the other on purpose, as along Antarctica. */
const WHOLE_WIDTH_DEGREES = 359.9;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Returns the narrowest box around the outline, which may cross 180°, and the tiles that it touches. Throws `config`. */
export function readOutlineFile(path: string): { bbox: Bounds; outline: TileMask } {
  const refuse: Refusal = (problem) => new SgpmError('config', `The outline ${path} ${problem}.`);
  const text = readTextFile(path, MAX_OUTLINE_BYTES, refuse);
  const isJson = /^\s*([{[]|\/[/*])/.test(text);
  const polygons = isJson ? geoJsonPolygons(parseLargeJson(text, refuse), refuse) : polyPolygons(text, refuse);
  if (polygons.length === 0) throw refuse('holds no polygon');
  for (const ring of new Set(polygons.flat())) checkRing(ring, refuse);
  const bbox = boxAround(polygons.map(([outer]) => outer));
  if (bbox[0] === bbox[2] || bbox[1] >= bbox[3])
    throw refuse('encloses nothing, or lies beyond 85.05 degrees of latitude, where web maps end');
  return { bbox, outline: maskOf(polygons) };
}

/** The forgiving parser takes too much memory for a large file, which no one has typed by hand. */
function parseLargeJson(text: string, refuse: Refusal): unknown {
  if (text.length <= MAX_JSON_BYTES) return parseJson(text, refuse);
  try {
    return JSON.parse(text);
  } catch {
    throw refuse('is not valid JSON');
  }
}

/** Points and lines are passed over, because exports often hold a label's point beside the area. */
function geoJsonPolygons(value: unknown, refuse: Refusal): Polygon[] {
  const { type, features, geometry, geometries, coordinates, crs } = (value ?? {}) as Record<string, unknown>;
  if (crs && !/CRS:?84|\b(4326|4258|4269)\b/i.test(JSON.stringify(crs)))
    throw refuse('is not in degrees. Convert it with: ogr2ogr -t_srs EPSG:4326');
  const listOf = (list: unknown): unknown[] => {
    if (Array.isArray(list)) return list;
    throw refuse(`has a ${String(type)} with ${quoteValue(list ?? null)} where GeoJSON has a list`);
  };
  const pointOf = (point: unknown): Ring[number] => {
    const [lon, lat] = listOf(point);
    if (typeof lon === 'number' && typeof lat === 'number') return [lon, lat];
    throw refuse(`has the point ${quoteValue(point)}, which is not two numbers`);
  };
  if (type === 'Feature') return geoJsonPolygons(geometry, refuse);
  if (type === 'FeatureCollection' || type === 'GeometryCollection')
    return listOf(features ?? geometries).flatMap((each) => geoJsonPolygons(each, refuse));
  if (!value || /^(Multi)?(Point|LineString)$/.test(String(type))) return [];
  if (type !== 'Polygon' && type !== 'MultiPolygon')
    throw refuse(`has an object of the type ${quoteValue(type ?? null)}, which GeoJSON does not have`);
  return (type === 'Polygon' ? [coordinates] : listOf(coordinates))
    .map((rings) => listOf(rings).map((ring) => listOf(ring).map(pointOf)))
    .filter((rings) => rings.length > 0);
}

/**
 * The first line is a title. Each section is a name, a line for each point and END, and a last END closes the file.
 * A section whose name starts with "!" is a hole in those before it.
 */
function polyPolygons(text: string, refuse: Refusal): Polygon[] {
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.trim());
  const filled = [...lines.keys()].filter((index) => lines[index]);
  if (!filled.some((index) => pointOn(lines[index]))) throw refuse('is neither GeoJSON nor a .poly file with points');
  const polygons: Ring[][] = [];
  let [ring, isClosed]: [Ring[number][] | undefined, boolean] = [undefined, false];
  // Where the title is empty or missing, a point follows the first line with text.
  for (const index of filled.slice(pointOn(lines[filled[1]] ?? '') ? 0 : 1)) {
    const [line, point] = [lines[index], pointOn(lines[index])];
    if (line.toUpperCase() === 'END') [ring, isClosed] = [undefined, !ring];
    else if (ring && point) ring.push(point);
    else if (ring)
      throw refuse(`has ${quoteValue(line)} on line ${index + 1}, which is not a point such as "7.41 43.73"`);
    else if (point || isClosed) throw refuse(`has ${quoteValue(line)} on line ${index + 1}, outside any section`);
    else if (!line.startsWith('!')) polygons.push([(ring = [])]);
    else if (polygons.length === 0) throw refuse(`starts with a hole, on line ${index + 1}`);
    else {
      ring = [];
      for (const polygon of polygons) polygon.push(ring);
    }
  }
  if (!isClosed) throw refuse('is cut short: each section has to end with END, and the file with one more');
  return polygons;
}

function pointOn(line: string): Ring[number] | undefined {
  const words = line.split(/\s+/);
  return words.length === 2 && words.every((word) => NUMBER.test(word))
    ? [Number(words[0]), Number(words[1])]
    : undefined;
}

function checkRing(ring: Ring, refuse: Refusal): void {
  if (ring.length < 3) throw refuse('has a ring of fewer than three points');
  ring.forEach(([lon, lat], index) => {
    if (!(Math.abs(lon) <= 360 && Math.abs(lat) <= 90))
      throw refuse(`has the point ${lon} ${lat}, which is not a longitude and then a latitude in degrees`);
    const [next] = ring[(index + 1) % ring.length];
    if (Math.abs(next - lon) > 180 && Math.abs(next - lon) < WHOLE_WIDTH_DEGREES)
      throw refuse(
        `has an edge from longitude ${lon} to ${next}, which could go either way round the world. To cross 180°, split the polygon there, or write 190 for -170. For the long way, add a point between the two`,
      );
  });
}

function boxAround(rings: readonly Ring[]): Bounds {
  let [south, north] = [90, -90];
  const spans = rings.flatMap((ring): Span[] => {
    let [west, east] = [Infinity, -Infinity];
    for (const [lon, lat] of ring)
      [west, south, east, north] = [
        Math.min(west, lon),
        Math.min(south, lat),
        Math.max(east, lon),
        Math.max(north, lat),
      ];
    return [-360, 0, 360]
      .map((turn): Span => [Math.max(-180, west + turn), Math.min(180, east + turn)])
      .filter(([from, to]) => from < to);
  });
  const [west, east] = spans.length > 0 ? narrowestSpan(spans) : [0, 0];
  return [west, Math.max(-MAX_LATITUDE, south), east, Math.min(MAX_LATITUDE, north)];
}
