/** Adds up what has been found in the tiles of a map, and puts it into words. */
import type { TilesetMetadata } from '../formats/tileset/metadata.js';
import type { Examined, Fault, LayerSums } from './examine-tiles.js';
import { Examples } from './examples.js';

/** A zoom normally holds more geometry than the one before it. With this little beside this much, it has lost most. */
const THIN_SHARE = 0.5;
const FULL_ZOOM_VERTICES = 4000;
/** tilemaker 3.0 by itself loses most of each zoom from this one on. Below the top zoom, a profile may mean to. */
const FIRST_MISPLACED_ZOOM = 15;

const FAULTS: Record<Fault, string> = {
  broken: 'do not decode',
  backwards: 'have polygons that wind backwards',
  invalid: 'have invalid polygons',
  stray: 'have points far outside their buffer',
};

export class TileFaults {
  readonly #examples = {
    broken: new Examples(),
    backwards: new Examples(),
    invalid: new Examples(),
    stray: new Examples(),
  };
  readonly #layers = new Map<string, LayerSums>();

  constructor(private readonly metadata: TilesetMetadata) {}

  get bytesPerLayer(): Record<string, number> {
    return Object.fromEntries([...this.#layers].map(([name, { storedBytes }]) => [name, Math.round(storedBytes)]));
  }

  add({ faults, layers }: Examined): void {
    for (const [fault, example, count] of faults) this.#examples[fault].add(example, count);
    for (const [name, added] of layers) {
      const sums = this.#layers.get(name) ?? { verticesByZoom: [], storedBytes: 0 };
      this.#layers.set(name, sums);
      sums.storedBytes += added.storedBytes;
      added.verticesByZoom.forEach(([all, within], zoom) => {
        const before = sums.verticesByZoom[zoom] ?? [0, 0];
        sums.verticesByZoom[zoom] = [before[0] + all, before[1] + within];
      });
    }
  }

  problems(): string[] {
    const found = Object.entries(this.#examples).filter(([, { count }]) => count > 0);
    return found.map(([fault, { count, text }]) => `${count} tile(s) ${FAULTS[fault as Fault]}, such as ${text}.`);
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
