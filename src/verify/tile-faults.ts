/** Looks into the tiles of a map for damage, and for what tilemaker's faults leave behind. */
import { checkTile } from '../formats/mvt/check.js';
import { decodeGeometry, findStrayness, isWoundRight } from '../formats/mvt/geometry.js';
import { type Layer, POINT, POLYGON } from '../formats/mvt/tile.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import type { TilesetMetadata } from '../formats/tileset/metadata.js';
import { type StoredTile, tileName } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { boundsRect, holdsTile, type Rect, tileSide, tilesInside, WORLD_BOUNDS } from '../geo/grid.js';
import type { Box, Path } from '../geo/path.js';
import { Examples } from './examples.js';

/** The widest buffer in common use is one tile, which Planetiler gives to place labels. */
const FAR_TILES = 1.01;
/** A zoom normally holds more geometry than the one before it. With this little beside this much, it has lost most. */
const THIN_SHARE = 0.5;
const FULL_ZOOM_VERTICES = 4000;

/** The keys and lengths of a feature's fields take about this much. */
const FEATURE_BYTES = 8;

const FAULTS = {
  broken: 'do not decode',
  backwards: 'have polygons that wind backwards',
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
  readonly #examples = { broken: new Examples(), backwards: new Examples(), stray: new Examples() };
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

  add(tile: StoredTile): void {
    const { z, x, y, data } = tile;
    const isInside = holdsTile((this.#inside[z] ??= tilesInside(this.#bounds, z)), x, y);
    const { faults, layers } = isInside ? this.#findings.get(data, examine) : examine(data, this.#boundsIn(tile));
    for (const [fault, detail] of faults) this.#examples[fault].add(`${tileName(tile)} (${detail})`);
    for (const { name, vertices, storedBytes } of layers) {
      let sums = this.#layers.get(name);
      if (!sums) this.#layers.set(name, (sums = { verticesByZoom: [], storedBytes: 0 }));
      const counts = (sums.verticesByZoom[z] ??= [0, 0]);
      counts[0] += vertices[0];
      counts[1] += vertices[1];
      sums.storedBytes += storedBytes;
    }
  }

  /** The result is in sides of the tile. */
  #boundsIn({ z, x, y }: StoredTile): Box {
    const [{ x0, y0, x1, y1 }, side] = [this.#bounds, tileSide(z)];
    return [x0 / side - x, y0 / side - y, x1 / side - x, y1 / side - y];
  }

  problems(): string[] {
    const found = Object.entries(this.#examples).filter(([, { count }]) => count > 0);
    return [
      ...found.map(
        ([fault, { count, text }]) => `${count} tile(s) ${FAULTS[fault as keyof typeof FAULTS]}, such as ${text}.`,
      ),
      ...this.#thinZooms(this.metadata),
    ];
  }

  /** Only the layers that are meant to go on to a zoom count for it. */
  #thinZooms({ maxzoom = 0, vector_layers }: TilesetMetadata): string[] {
    const problems = [];
    // Bounds that hold nothing at all say nothing.
    const counted = +[...this.#layers.values()].some(({ verticesByZoom }) =>
      verticesByZoom.some(([, within]) => within > 0),
    );
    for (let zoom = 1; zoom <= maxzoom; zoom++) {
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
  let layers: Layer[];
  try {
    layers = checkTile(stored);
  } catch (error) {
    if (error instanceof MalformedError) return { faults: [['broken', error.message]], layers: [] };
    throw error;
  }
  const faults = new Map<keyof typeof FAULTS, string>();
  const sizes = layers.map(({ name, extent, features, values }) => {
    const box = counted?.map((edge) => edge * extent) ?? [-Infinity, -Infinity, Infinity, Infinity];
    const vertices: [number, number] = [0, 0];
    let plainBytes = values.reduce((sum, value) => sum + value.length, 1);
    for (const { type, tags, geometry } of features) {
      plainBytes += geometry.length + tags.length + FEATURE_BYTES;
      if (type === POLYGON && !isWoundRight(geometry)) faults.set('backwards', name);
      if (type === POINT && findStrayness(geometry, extent) > FAR_TILES * extent) faults.set('stray', name);
      else
        for (const path of decodeGeometry(geometry)) {
          vertices[0] += path.length / 2;
          vertices[1] += countWithin(path, box);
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
