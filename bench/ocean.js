/** Makes ocean shapefiles that are split like the real one: into squares of one degree that overlap a little. */
import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { bboxClip } from '@turf/bbox-clip';
import clipping from 'polygon-clipping';
import { feature } from 'topojson-client';
import { MAX_LATITUDE } from '../dist/src/geo/grid.js';
import { boundsRing, writePolygonShapefile } from '../dist/src/formats/shapefile/write-polygons.js';

const OVERLAP_DEGREES = 0.0005;

/** Natural Earth's land at 1:10 million, as polygons in the plane. Made with Natural Earth, public domain. */
export function naturalEarthLand() {
  const topology = createRequire(import.meta.url)('world-atlas/land-10m.json');
  const polygons = feature(topology, topology.objects.land).features.flatMap(({ geometry }) => geometry.coordinates);
  return polygons.flatMap((rings) => {
    const flat = rings.map(unrolled);
    const crosses = flat[0].some(([lon]) => Math.abs(lon) > 180);
    return (crosses ? [-360, 0, 360] : [0]).map((shift) =>
      flat.map((ring) => ring.map(([lon, lat]) => [lon + shift, lat])),
    );
  });
}

/** The source's rings jump at the antimeridian, and Antarctica's goes round the pole. */
function unrolled(ring) {
  let last = ring[0][0];
  const flat = ring.map(([lon, lat]) => [(last = lon - 360 * Math.round((lon - last) / 360)), lat]);
  return Math.abs(last - flat[0][0]) < 180 ? flat : [...flat, [last, -90], [flat[0][0], -90], flat[0]];
}

/** The land near a box. */
function near(land, [west, south, east, north]) {
  const box = [west - 0.01, south - 0.01, east + 0.01, north + 0.01];
  return bboxClip({ type: 'MultiPolygon', coordinates: land }, box).geometry.coordinates.filter(
    (rings) => rings.length > 0,
  );
}

/** The clipper trips over coordinates that differ in their last bits. */
function snapped(rings) {
  return rings.map((ring) => ring.map((point) => point.map((degrees) => Math.round(degrees * 2 ** 20) / 2 ** 20)));
}

/** Yields each square of a box of whole degrees, with the sea in it. */
export function* seaSquares(land, [west, south, east, north]) {
  const local = land.length > 0 ? near(land, [west, south, east, north]) : land;
  if (east - west > 1 || north - south > 1) {
    const [x, y, wide] = [Math.floor((west + east) / 2), Math.floor((south + north) / 2), east - west >= north - south];
    yield* seaSquares(local, wide ? [west, south, x, north] : [west, south, east, y]);
    yield* seaSquares(local, wide ? [x, south, east, north] : [west, y, east, north]);
    return;
  }
  const limits = [180, MAX_LATITUDE];
  const grown = [west, south, east, north].map((edge, side) => edge + (side < 2 ? -1 : 1) * OVERLAP_DEGREES);
  const square = [boundsRing(grown.map((edge, side) => Math.max(-limits[side % 2], Math.min(limits[side % 2], edge))))];
  yield { west, south, sea: local.length > 0 ? clipping.difference(square, ...local.map(snapped)) : [square] };
}

export function writeOcean(workingDir, squares) {
  mkdirSync(path.join(workingDir, 'coastline'), { recursive: true });
  writePolygonShapefile(
    path.join(workingDir, 'coastline', 'water_polygons.shp'),
    squares.flatMap(({ sea }) => sea),
  );
}
