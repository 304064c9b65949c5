/** Looks into the tiles of a map for damage, and for what the vector tile specification forbids. */
import { unpackTile } from '../formats/mvt/compression.js';
import { decodeTile, decodeValue } from '../formats/mvt/decode.js';
import { decodeGeometry } from '../formats/mvt/geometry.js';
import { POINT, POLYGON } from '../formats/mvt/tile.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import type { TilesetMetadata } from '../formats/tileset/metadata.js';
import { type StoredTile, tileName } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { boundsRect, holdsTile, type Rect, tileSide, tilesInside, WORLD_BOUNDS } from '../geo/grid.js';
import { type Box, boxesMeet, type Path, pathBox, type Polygon, ringArea } from '../geo/path.js';
import { isValidPolygon } from '../geo/validity.js';
import { Examples } from './examples.js';

/** The widest buffer in common use is one tile, which Planetiler gives to place labels. */
const FAR_TILES = 1.01;
/** A zoom normally holds more geometry than the one before it. With this little beside this much, it has lost most. */
const THIN_SHARE = 0.5;
const FULL_ZOOM_VERTICES = 4000;
/** tilemaker 3.0 by itself loses most of each zoom from this one on. Below the top zoom, a profile may mean to. */
const FIRST_MISPLACED_ZOOM = 15;

/** The keys and lengths of a feature's fields take about this much. */
const FEATURE_BYTES = 8;

const FAULTS = {
  broken: 'do not decode',
  backwards: 'have polygons that wind backwards',
  invalid: 'have invalid polygons',
  stray: 'have points far outside their buffer',
};

interface Findings {
  readonly faults: readonly (readonly [fault: keyof typeof FAULTS, detail: string])[];
  readonly layers: readonly {
    readonly name: string;
    readonly vertices: readonly [all: number, withinBounds: number];
    readonly storedBytes: number;
  }[];
}

export class TileFaults {
  readonly #findings = new ContentCache<Findings>();
  readonly #examples = {
    broken: new Examples(),
    backwards: new Examples(),
    invalid: new Examples(),
    stray: new Examples(),
  };
  /** A map may show the sea far beyond its bounds at low zooms, so only the vertices within them are counted. */
  readonly #layers = new Map<string, { verticesByZoom: number[][]; storedBytes: number }>();
  readonly #bounds: Rect;
  readonly #inside: Rect[] = [];

  constructor(private readonly metadata: TilesetMetadata) {
    this.#bounds = boundsRect(metadata.bounds ?? WORLD_BOUNDS);
  }

  get bytesPerLayer(): Record<string, number> {
    return Object.fromEntries([...this.#layers].map(([name, { storedBytes }]) => [name, Math.round(storedBytes)]));
  }

  /** The tile stands for this many equal ones. */
  add(tile: StoredTile, count: number): void {
    const { z, x, y, data } = tile;
    const isInside = holdsTile((this.#inside[z] ??= tilesInside(this.#bounds, z)), x, y);
    const { faults, layers } = isInside ? this.#findings.get(data, examine) : examine(data, this.#boundsIn(tile));
    for (const [fault, detail] of faults) this.#examples[fault].add(`${tileName(tile)} (${detail})`, count);
    for (const { name, vertices, storedBytes } of layers) {
      let sums = this.#layers.get(name);
      if (!sums) this.#layers.set(name, (sums = { verticesByZoom: [], storedBytes: 0 }));
      const counts = (sums.verticesByZoom[z] ??= [0, 0]);
      counts[0] += count * vertices[0];
      counts[1] += count * vertices[1];
      sums.storedBytes += count * storedBytes;
    }
  }

  /** The result is in sides of the tile. */
  #boundsIn({ z, x, y }: StoredTile): Box {
    const [{ x0, y0, x1, y1 }, side] = [this.#bounds, tileSide(z)];
    return [x0 / side - x, y0 / side - y, x1 / side - x, y1 / side - y];
  }

  problems(): string[] {
    const found = Object.entries(this.#examples).filter(([, { count }]) => count > 0);
    return found.map(
      ([fault, { count, text }]) => `${count} tile(s) ${FAULTS[fault as keyof typeof FAULTS]}, such as ${text}.`,
    );
  }

  /** Only the layers that are meant to go on to a zoom count for it. */
  emptyTopZooms(): string[] {
    const { maxzoom = 0, vector_layers } = this.metadata;
    const problems = [];
    // Bounds that hold nothing at all say nothing.
    const counted = +[...this.#layers.values()].some(({ verticesByZoom }) =>
      verticesByZoom.some(([, within]) => within > 0),
    );
    for (let zoom = Math.max(1, Math.min(maxzoom, FIRST_MISPLACED_ZOOM)); zoom <= maxzoom; zoom++) {
      const lasting = vector_layers.filter((layer) => (layer.maxzoom ?? maxzoom) >= zoom);
      const [before, here] = [zoom - 1, zoom].map((each) =>
        lasting.reduce((sum, { id }) => sum + (this.#layers.get(id)?.verticesByZoom[each]?.[counted] ?? 0), 0),
      );
      if (before < FULL_ZOOM_VERTICES || here >= THIN_SHARE * before) continue;
      problems.push(
        `Zoom ${zoom} is nearly empty: it has ${Math.round((100 * here) / before)}% of the geometry of zoom ${zoom - 1}.`,
      );
    }
    return problems;
  }
}

function examine(stored: Buffer, counted?: Box): Findings {
  try {
    return examineSound(stored, counted);
  } catch (error) {
    if (error instanceof MalformedError) return { faults: [['broken', error.message]], layers: [] };
    throw error;
  }
}

/** A ring of positive area starts a polygon, and the others are its holes. */
function faultOf(rings: readonly Path[]): keyof typeof FAULTS | undefined {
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
  const faults = new Map<keyof typeof FAULTS, string>();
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
