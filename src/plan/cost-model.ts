/** What tilemaker needs for a slice. `bench/calibrate.js` measures the figures: see docs/memory.md. */

export interface SliceLoad {
  readonly nodes: number;
  readonly ways: number;
  /** Of the shapefiles. */
  readonly vertices: number;
  readonly tiles: number;
}

export interface RunShape {
  readonly threads: number;
  readonly diskStore: boolean;
}

interface Costs {
  readonly startMb: number;
  /** With its store in memory, each thread of each phase takes blocks of 64 MB. */
  readonly threadMb: { readonly diskStore: number; readonly memoryStore: number };
  readonly bytes: SliceLoad;
  /** Of one core of the faster machine in docs/performance.md. */
  readonly microseconds: SliceLoad;
}

const TILEMAKER_2: Costs = {
  startMb: 50,
  threadMb: { diskStore: 6, memoryStore: 160 },
  bytes: { nodes: 12, ways: 500, vertices: 60, tiles: 105 },
  microseconds: { nodes: 0.5, ways: 45, vertices: 14, tiles: 21 },
};

const TILEMAKER_3: Costs = {
  startMb: 168,
  threadMb: { diskStore: 6, memoryStore: 200 },
  bytes: { nodes: 10, ways: 215, vertices: 210, tiles: 10 },
  microseconds: { nodes: 0.3, ways: 24, vertices: 11, tiles: 9 },
};

const MB = 2 ** 20;
const START_SECONDS = 1.7;
/** The latest observations that count, and how far they can raise a prediction. */
const REMEMBERED_RATIOS = 16;
const MAX_SCALE = 4;

function dot(load: SliceLoad, rates: SliceLoad): number {
  return load.nodes * rates.nodes + load.ways * rates.ways + load.vertices * rates.vertices + load.tiles * rates.tiles;
}

export class CostModel {
  readonly #costs: Costs;

  constructor(
    tilemakerVersion: string,
    /** tilemaker keeps one bit for every way ID up to this one, however few ways a slice has. */
    private readonly highestWayId: number,
    /** How the memory for data compared with the built-in figures, in slices rendered with the same profile. */
    public ratios: readonly number[] = [],
  ) {
    this.#costs = tilemakerVersion.startsWith('2.') ? TILEMAKER_2 : TILEMAKER_3;
  }

  /** The upper quartile of the ratios, so that one odd slice does not shrink all the others. */
  get scale(): number {
    const upperQuartile = this.ratios.toSorted((a, b) => a - b)[Math.floor(this.ratios.length * 0.75)] ?? 1;
    return Math.min(MAX_SCALE, Math.max(1, upperQuartile));
  }

  fixedMb({ threads, diskStore }: RunShape): number {
    const { startMb, threadMb } = this.#costs;
    return startMb + this.highestWayId / 8 / MB + threads * (diskStore ? threadMb.diskStore : threadMb.memoryStore);
  }

  dataMb(load: SliceLoad): number {
    return (this.scale * dot(load, this.#costs.bytes)) / MB;
  }

  /** Resident memory, the mapped store's pages included. */
  memoryMb(load: SliceLoad, shape: RunShape): number {
    return Math.ceil(this.fixedMb(shape) + this.dataMb(load));
  }

  coreSeconds(load: SliceLoad): number {
    return START_SECONDS + dot(load, this.#costs.microseconds) / 1e6;
  }

  /** Learns from a run's peak. Slices whose data is small beside the fixed part say too little. */
  observe(load: SliceLoad, shape: RunShape, peakMb: number): void {
    const unscaledMb = dot(load, this.#costs.bytes) / MB;
    if (unscaledMb < 16) return;
    this.ratios = [...this.ratios, Math.max(0, peakMb - this.fixedMb(shape)) / unscaledMb].slice(-REMEMBERED_RATIOS);
  }
}
