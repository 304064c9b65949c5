import type { Bounds } from '../../geo/grid.js';
import { POLYGON_TYPE, type ShapeRecord, writeShapefile } from './shapefile.js';

/** Longitude and latitude, with the first point again at the end. */
export type Ring = readonly (readonly [number, number])[];

const ID_DIGITS = 10;

export function boundsRing([west, south, east, north]: Bounds): Ring {
  return [
    [west, south],
    [west, north],
    [east, north],
    [east, south],
    [west, south],
  ];
}

/** A polygon's record content. The first ring is the outer one. Rings may wind either way. */
export function encodePolygon(rings: readonly Ring[]): Buffer {
  const points = rings.flatMap((ring, index) => (isClockwise(ring) === (index === 0) ? ring : ring.toReversed()));
  const content = Buffer.alloc(44 + 4 * rings.length + 16 * points.length);
  let at = content.writeInt32LE(POLYGON_TYPE);
  for (const extreme of [Math.min, Math.max]) {
    for (const axis of [0, 1]) {
      at = content.writeDoubleLE(
        points.reduce((edge, point) => extreme(edge, point[axis]), points[0][axis]),
        at,
      );
    }
  }
  at = content.writeInt32LE(points.length, content.writeInt32LE(rings.length, at));
  let first = 0;
  for (const ring of rings) {
    at = content.writeInt32LE(first, at);
    first += ring.length;
  }
  for (const [lon, lat] of points) at = content.writeDoubleLE(lat, content.writeDoubleLE(lon, at));
  return content;
}

function isClockwise(ring: Ring): boolean {
  let sum = 0;
  for (let i = 1; i < ring.length; i++) sum += (ring[i][0] - ring[i - 1][0]) * (ring[i][1] + ring[i - 1][1]);
  return sum > 0;
}

/** Writes polygons as a shapefile whose one column, `id`, counts them. */
export function writePolygonShapefile(shpPath: string, polygons: Iterable<readonly Ring[]>): void {
  const dbfHeader = Buffer.alloc(65);
  dbfHeader.set([3, 100, 1, 1]);
  dbfHeader.writeUInt16LE(dbfHeader.length, 8);
  dbfHeader.writeUInt16LE(1 + ID_DIGITS, 10);
  dbfHeader.write('id', 32);
  dbfHeader.write('N', 43);
  dbfHeader[48] = ID_DIGITS;
  dbfHeader[64] = 0x0d;
  function* records(): Generator<ShapeRecord> {
    let id = 0;
    for (const rings of polygons) {
      yield { content: encodePolygon(rings), row: Buffer.from(String(++id).padStart(1 + ID_DIGITS)) };
    }
  }
  writeShapefile(shpPath, { shapeType: POLYGON_TYPE, dbfHeader }, records());
}
