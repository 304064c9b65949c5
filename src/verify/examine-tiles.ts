/** Looks into tiles for damage, and for what the vector tile specification forbids. It runs in a worker thread. */
import { unpackTile } from '../formats/mvt/compression.js';
import { decodeTile, decodeValue } from '../formats/mvt/decode.js';
import { decodeGeometry } from '../formats/mvt/geometry.js';
import { POINT, POLYGON } from '../formats/mvt/tile.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import { tileName } from '../formats/tileset/tileset.js';
import { ByteReader, MalformedError } from '../formats/varint.js';
import { holdsTile, type Rect, tileSide, tilesInside } from '../geo/grid.js';
import { type Box, boxesMeet, type Path, pathBox, type Polygon, ringArea } from '../geo/path.js';
import { isValidPolygon } from '../geo/validity.js';
import { limitGarbage } from '../threads/garbage.js';

/** The widest buffer in common use is one tile, which Planetiler gives to place labels. */
const FAR_TILES = 1.01;
/** The keys and lengths of a feature's fields take about this much. */
const FEATURE_BYTES = 8;

export type Fault = 'broken' | 'backwards' | 'invalid' | 'stray';

/** A map may show the sea far beyond its bounds at low zooms, so the vertices within them are counted too. */
export interface LayerSums {
  readonly verticesByZoom: [all: number, withinBounds: number][];
  storedBytes: number;
}

export interface Examined {
  readonly faults: [fault: Fault, example: string, count: number][];
  readonly layers: Map<string, LayerSums>;
}

interface Findings {
  readonly faults: readonly (readonly [fault: Fault, detail: string])[];
  readonly layers: readonly {
    readonly name: string;
    readonly vertices: readonly [all: number, withinBounds: number];
    readonly storedBytes: number;
  }[];
}

const known = new ContentCache<Findings>();

/** Each tile of a batch is its zoom, column and row, the number of equal tiles that it stands for, and its bytes. */
export function examineTiles(bounds: Rect, batch: Uint8Array): Examined {
  const [examined, inside]: [Examined, Rect[]] = [{ faults: [], layers: new Map() }, []];
  limitGarbage();
  for (const reader = new ByteReader(batch); reader.more;) {
    const [z, x, y, count, bytes] = [
      reader.varint(),
      reader.varint(),
      reader.varint(),
      reader.varint(),
      reader.slice(),
    ];
    const [data, side] = [Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), tileSide(z)];
    const { faults, layers } = holdsTile((inside[z] ??= tilesInside(bounds, z)), x, y)
      ? known.get(data, examine)
      : examine(data, [bounds.x0 / side - x, bounds.y0 / side - y, bounds.x1 / side - x, bounds.y1 / side - y]);
    for (const [fault, detail] of faults) examined.faults.push([fault, `${tileName({ z, x, y })} (${detail})`, count]);
    for (const { name, vertices, storedBytes } of layers) {
      let sums = examined.layers.get(name);
      if (!sums) examined.layers.set(name, (sums = { verticesByZoom: [], storedBytes: 0 }));
      const counts = (sums.verticesByZoom[z] ??= [0, 0]);
      counts[0] += count * vertices[0];
      counts[1] += count * vertices[1];
      sums.storedBytes += count * storedBytes;
    }
  }
  return examined;
}

/** `counted` is the box of the map's bounds, in sides of the tile. */
function examine(stored: Buffer, counted?: Box): Findings {
  try {
    return examineSound(stored, counted);
  } catch (error) {
    if (error instanceof MalformedError) return { faults: [['broken', error.message]], layers: [] };
    throw error;
  }
}

/** A ring of positive area starts a polygon, and the others are its holes. */
function faultOf(rings: readonly Path[]): Fault | undefined {
  const polygons: Polygon[] = [];
  for (const ring of rings) {
    const area = ringArea(ring);
    if (area === 0) return 'invalid';
    if (area > 0) polygons.push([ring]);
    else if (!polygons.at(-1)?.push(ring)) return 'backwards';
  }
  const faulty = polygons.find((polygon) => !isValidPolygon(polygon));
  return faulty && (faulty.some((ring) => !boxesMeet(pathBox(ring), pathBox(faulty[0]))) ? 'backwards' : 'invalid');
}

function examineSound(stored: Buffer, counted?: Box): Findings {
  const faults = new Map<Fault, string>();
  const sizes = decodeTile(unpackTile(stored)).map(({ name, extent, features, values }) => {
    const box = counted?.map((edge) => edge * extent);
    const isFar = (position: number): boolean => Math.max(-position, position - extent) > FAR_TILES * extent;
    const vertices: [number, number] = [0, 0];
    let plainBytes = 1;
    for (const value of values) {
      decodeValue(value);
      plainBytes += value.length;
    }
    for (const { type, tags, geometry } of features) {
      plainBytes += geometry.length + tags.length + FEATURE_BYTES;
      const paths = decodeGeometry(geometry);
      const fault =
        type === POLYGON ? faultOf(paths) : type === POINT && paths.some((point) => point.some(isFar)) && 'stray';
      if (fault) faults.set(fault, name);
      for (const path of fault === 'stray' ? [] : paths) {
        vertices[0] += path.length / 2;
        vertices[1] += box ? countWithin(path, box) : path.length / 2;
      }
    }
    return { name, vertices, plainBytes };
  });
  const storedShare = stored.length / sizes.reduce((sum, { plainBytes }) => sum + plainBytes, 0);
  return {
    faults: [...faults],
    layers: sizes.map(({ plainBytes, ...layer }) => ({ ...layer, storedBytes: plainBytes * storedShare })),
  };
}

function countWithin(path: Path, [minX, minY, maxX, maxY]: readonly number[]): number {
  let count = 0;
  for (let at = 0; at < path.length; at += 2)
    if (path[at] >= minX && path[at] <= maxX && path[at + 1] >= minY && path[at + 1] <= maxY) count++;
  return count;
}
