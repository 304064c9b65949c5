/** Looks into the tiles of a map for damage, and for what tilemaker's faults leave behind. */
import { checkTile } from '../formats/mvt/check.js';
import { findStrayness, isWoundRight } from '../formats/mvt/geometry.js';
import { type Layer, POINT, POLYGON } from '../formats/mvt/tile.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import type { TilesetMetadata } from '../formats/tileset/metadata.js';
import { type StoredTile, tileName } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { Examples } from './examples.js';

/** The widest buffer in common use is one tile, which Planetiler gives to place labels. */
const FAR_TILES = 1.01;
/** A zoom normally holds more geometry than the one before it. With this little beside this much, it has lost most. */
const THIN_SHARE = 0.5;
const FULL_ZOOM_BYTES = 10_000;

const FAULTS = {
  broken: 'do not decode',
  backwards: 'have polygons that wind backwards',
  stray: 'have points far outside their buffer',
};

interface Findings {
  readonly faults: readonly (readonly [fault: keyof typeof FAULTS, detail: string])[];
  /** It counts the geometry of each layer, without features that lie in other tiles. */
  readonly layers: readonly { readonly name: string; readonly geometryBytes: number }[];
}

export class TileFaults {
  readonly #findings = new ContentCache<Findings>();
  readonly #examples = { broken: new Examples(), backwards: new Examples(), stray: new Examples() };
  /** For each layer, the bytes of geometry at each zoom. */
  readonly #geometryBytes = new Map<string, number[]>();

  get layerNames(): ReadonlySet<string> {
    return new Set(this.#geometryBytes.keys());
  }

  add(tile: StoredTile): void {
    const { faults, layers } = this.#findings.get(tile.data, examine);
    for (const [fault, detail] of faults) this.#examples[fault].add(`${tileName(tile)} (${detail})`);
    for (const { name, geometryBytes } of layers) {
      if (!this.#geometryBytes.has(name)) this.#geometryBytes.set(name, []);
      const byZoom = this.#geometryBytes.get(name)!;
      byZoom[tile.z] = (byZoom[tile.z] ?? 0) + geometryBytes;
    }
  }

  problems(metadata: TilesetMetadata): string[] {
    const found = Object.entries(this.#examples).filter(([, { count }]) => count > 0);
    return [
      ...found.map(
        ([fault, { count, text }]) => `${count} tile(s) ${FAULTS[fault as keyof typeof FAULTS]}, such as ${text}.`,
      ),
      ...this.#thinZooms(metadata),
    ];
  }

  /** Only the layers that are meant to go on to a zoom count for it. */
  #thinZooms({ maxzoom = 0, vector_layers }: TilesetMetadata): string[] {
    const problems = [];
    for (let zoom = 1; zoom <= maxzoom; zoom++) {
      const lasting = vector_layers.filter((layer) => (layer.maxzoom ?? maxzoom) >= zoom);
      const [before, here] = [zoom - 1, zoom].map((each) =>
        lasting.reduce((sum, { id }) => sum + (this.#geometryBytes.get(id)?.[each] ?? 0), 0),
      );
      if (before < FULL_ZOOM_BYTES || here >= THIN_SHARE * before) continue;
      problems.push(
        `Zoom ${zoom} is nearly empty: it has ${Math.round((100 * here) / before)}% of the geometry of zoom ${zoom - 1}.`,
      );
    }
    return problems;
  }
}

function examine(stored: Buffer): Findings {
  let layers: Layer[];
  try {
    layers = checkTile(stored);
  } catch (error) {
    if (error instanceof MalformedError) return { faults: [['broken', error.message]], layers: [] };
    throw error;
  }
  const faults = new Map<keyof typeof FAULTS, string>();
  const sizes = layers.map(({ name, extent, features }) => {
    let geometryBytes = 0;
    for (const { type, geometry } of features) {
      if (type === POLYGON && !isWoundRight(geometry)) faults.set('backwards', name);
      if (type === POINT && findStrayness(geometry, extent) > FAR_TILES * extent) faults.set('stray', name);
      else geometryBytes += geometry.length;
    }
    return { name, geometryBytes };
  });
  return { faults: [...faults], layers: sizes };
}
