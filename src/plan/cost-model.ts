/** Predicts what tilemaker needs for a slice. */
import { type Amounts, type SliceLoad, type TilemakerCosts, traitsOf } from '../tilemaker/versions.js';

export type { SliceLoad };

export interface RunShape {
  readonly threads: number;
  readonly diskStore: boolean;
}

const MB = 2 ** 20;
const START_SECONDS = 1.7;
/** The latest observations that count, and how far they can raise a prediction. */
const REMEMBERED_RATIOS = 16;
const MAX_SCALE = 4;
/** Before tilemaker starts, the feed is written in the same lane, and holds every node's ID and location. */
const FEED_BYTES_PER_NODE = 16;

function dot(load: Amounts, rates: Amounts): number {
  return load.nodes * rates.nodes + load.ways * rates.ways + load.vertices * rates.vertices + load.tiles * rates.tiles;
}

export class CostModel {
  readonly #costs: TilemakerCosts;

  constructor(
    tilemakerVersion: string,
    /** How the memory for data compared with the built-in figures, in slices rendered with the same profile. */
    public ratios: readonly number[] = [],
  ) {
    this.#costs = traitsOf(tilemakerVersion).costs;
  }

  /** The upper quartile of the ratios, so that one odd slice does not shrink all the others. */
  get scale(): number {
    const upperQuartile = this.ratios.toSorted((a, b) => a - b)[Math.floor(this.ratios.length * 0.75)] ?? 1;
    return Math.min(MAX_SCALE, Math.max(1, upperQuartile));
  }

  fixedMb({ threads, diskStore }: RunShape): number {
    const { startMb, threadMb } = this.#costs;
    return startMb + threads * (diskStore ? threadMb.diskStore : threadMb.memoryStore);
  }

  dataMb(load: SliceLoad): number {
    return Math.max(this.scale * dot(load, this.#costs.bytes), FEED_BYTES_PER_NODE * load.nodes) / MB;
  }

  /** No smaller slice makes this less. */
  giantsMb({ giants = [] }: SliceLoad): number {
    const { keptBytes, workBytes } = this.#costs.giant;
    return (giants.reduce((sum, nodes) => sum + nodes * keptBytes, 0) + Math.max(0, ...giants) * workBytes) / MB;
  }

  /** Resident memory, the mapped store's pages included. */
  memoryMb(load: SliceLoad, shape: RunShape): number {
    return Math.ceil(this.fixedMb(shape) + this.dataMb(load) + this.giantsMb(load));
  }

  coreSeconds(load: SliceLoad): number {
    const drawn = load.hasSea ? load : { ...load, tiles: 0 };
    return START_SECONDS + dot(drawn, this.#costs.microseconds) / 1e6 + this.giantsSeconds(load);
  }

  giantsSeconds({ giants = [] }: SliceLoad): number {
    return giants.reduce((sum, nodes) => sum + (nodes * this.#costs.giant.microseconds) / 1e6, 0);
  }

  /** Learns from a run's peak. Slices whose data is small beside the fixed part say too little. */
  observe(load: SliceLoad, shape: RunShape, peakMb: number): void {
    const unscaledMb = dot(load, this.#costs.bytes) / MB;
    if (unscaledMb < Math.max(16, this.giantsMb(load))) return;
    this.ratios = [...this.ratios, Math.max(0, peakMb - this.fixedMb(shape) - this.giantsMb(load)) / unscaledMb].slice(
      -REMEMBERED_RATIOS,
    );
  }
}
