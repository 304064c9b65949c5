/** Predicts what rendering a slice needs. `bench/calibrate.js` measures the figures: see docs/memory.md. */
import { traitsOf } from '../tilemaker/versions.js';

/** It has an amount for each thing that a slice holds. `vertices` are those of shapefiles. */
interface Amounts {
  readonly nodes: number;
  readonly ways: number;
  readonly vertices: number;
  readonly tiles: number;
}

export interface SliceLoad extends Amounts {
  /** It has the nodes of each giant area that the slice draws. */
  readonly giants?: readonly number[];
  /** A shapefile such as the sea fills the top zoom. Without one, the tiles without data take no time. */
  readonly hasSea?: boolean;
}

export const NO_LOAD: SliceLoad = { nodes: 0, ways: 0, vertices: 0, tiles: 0 };

const MB = 2 ** 20;
/** tilemaker 3 and the drawing each start with about this much. Only tilemaker has further threads. */
const START_MB = 115;
const THREAD_MB = 18;
const START_SECONDS = 1;
/** The drawing takes the most. A tile takes no memory, but counts so that a slice of open sea is done in a minute. */
const BYTES: Amounts = { nodes: 15, ways: 180, vertices: 45, tiles: 10 };
/** tilemaker's time for each way comes on top of these. */
const MICROSECONDS: Amounts = { nodes: 1, ways: 25, vertices: 5, tiles: 1.2 };
/** For each node of a giant area: what is kept, what the largest takes while it is worked on, and the time. */
const GIANT = { keptBytes: 20, workBytes: 180, microseconds: 8 };
/** The feed holds every node's ID, location and shape, but starts with less. */
const FEED_BYTES: Amounts = { nodes: 28, ways: 0, vertices: 0, tiles: 0 };
/** The latest observations that count, and how far they can raise a prediction. */
const REMEMBERED_RATIOS = 16;
const MAX_SCALE = 4;

function dot(load: Amounts, rates: Amounts): number {
  return load.nodes * rates.nodes + load.ways * rates.ways + load.vertices * rates.vertices + load.tiles * rates.tiles;
}

export class CostModel {
  readonly #microseconds: Amounts;

  constructor(
    tilemakerVersion: string,
    /** How the memory for data compared with the built-in figures, in slices rendered with the same profile. */
    public ratios: readonly number[] = [],
  ) {
    this.#microseconds = { ...MICROSECONDS, ways: MICROSECONDS.ways + traitsOf(tilemakerVersion).wayMicroseconds };
  }

  /** The upper quartile of the ratios, so that one odd slice does not shrink all the others. */
  get scale(): number {
    const upperQuartile = this.ratios.toSorted((a, b) => a - b)[Math.floor(this.ratios.length * 0.75)] ?? 1;
    return Math.min(MAX_SCALE, Math.max(1, upperQuartile));
  }

  fixedMb(threads: number): number {
    return START_MB + threads * THREAD_MB;
  }

  /** Returns what the feed and the drawing each take for data. They have the lane in turn. */
  stepsMb(load: SliceLoad): [feed: number, drawing: number] {
    return [dot(load, FEED_BYTES) / MB, (this.scale * dot(load, BYTES)) / MB];
  }

  dataMb(load: SliceLoad): number {
    return Math.max(...this.stepsMb(load));
  }

  /** No smaller slice makes this less. */
  giantsMb({ giants = [] }: SliceLoad): number {
    const { keptBytes, workBytes } = GIANT;
    return (giants.reduce((sum, nodes) => sum + nodes * keptBytes, 0) + Math.max(0, ...giants) * workBytes) / MB;
  }

  memoryMb(load: SliceLoad, threads: number): number {
    return Math.ceil(this.fixedMb(threads) + this.dataMb(load) + this.giantsMb(load));
  }

  coreSeconds(load: SliceLoad): number {
    const drawn = load.hasSea ? load : { ...load, tiles: 0 };
    return START_SECONDS + dot(drawn, this.#microseconds) / 1e6 + this.giantsSeconds(load);
  }

  giantsSeconds({ giants = [] }: SliceLoad): number {
    return giants.reduce((sum, nodes) => sum + (nodes * GIANT.microseconds) / 1e6, 0);
  }

  /** Learns from a run's peak. Slices whose data is small beside the fixed part say too little. */
  observe(load: SliceLoad, threads: number, peakMb: number): void {
    const unscaledMb = dot(load, BYTES) / MB;
    if (unscaledMb < Math.max(16, this.giantsMb(load))) return;
    this.ratios = [
      ...this.ratios,
      Math.max(0, peakMb - this.fixedMb(threads) - this.giantsMb(load)) / unscaledMb,
    ].slice(-REMEMBERED_RATIOS);
  }
}
