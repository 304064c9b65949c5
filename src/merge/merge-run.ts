import type { Pacer } from '../formats/tileset/pacer.js';
import { tileName, type TileRun } from '../formats/tileset/tileset.js';
import type { TileWriter } from '../formats/tileset/writer.js';
import { maskFilter } from '../geo/tile-mask.js';
import { formatBytes } from '../ui/units.js';
import type { MergeJob } from './merge-job.js';
import type { MergeState } from './merge-state.js';

/** A crash costs no more work than this. */
const CHECKPOINT_MS = 10_000;
const CHECKPOINT_BYTES = 64 * 2 ** 20;

const LARGE_TILE_BYTES = 500 * 2 ** 10;

/** What the phases of a merge share. It keeps the output and the state in step. */
export class MergeRun {
  #savedAtMs = performance.now();
  #unsavedBytes = 0;
  readonly #withinOutline?: (tiles: TileRun) => TileRun[];

  constructor(
    readonly job: MergeJob,
    readonly state: MergeState,
    readonly pacer: Pacer,
    private readonly writer: TileWriter,
  ) {
    this.#withinOutline = job.outline && maskFilter(job.outline);
  }

  get isCheckpointDue(): boolean {
    return this.#unsavedBytes >= CHECKPOINT_BYTES || performance.now() - this.#savedAtMs >= CHECKPOINT_MS;
  }

  put(tiles: TileRun): void {
    for (const part of this.#withinOutline?.(tiles) ?? [tiles]) this.#write(part);
  }

  #write(tiles: TileRun): void {
    const { position } = this.state;
    this.writer.put(tiles);
    this.#unsavedBytes += tiles.data.length;
    position.tileCount += tiles.count;
    if (tiles.data.length > LARGE_TILE_BYTES) this.#noteLarge(tiles);
    if (!position.zooms.includes(tiles.z)) position.zooms.push(tiles.z);
  }

  #noteLarge(tile: TileRun): void {
    const large = (this.state.position.large ??= { count: 0, name: '', sizeBytes: 0 });
    large.count += tile.count;
    if (tile.data.length > large.sizeBytes) Object.assign(large, { name: tileName(tile), sizeBytes: tile.data.length });
  }

  warnOfLargeTiles(): void {
    const { large } = this.state.position;
    if (!large) return;
    const limit = formatBytes(LARGE_TILE_BYTES);
    this.job.reporter.warn(
      `${large.count} tile(s) are over ${limit}, which loads slowly and which some hosts refuse. The largest is ${large.name}, with ${formatBytes(large.sizeBytes)}. "sgpm verify" gives the sizes by layer.`,
    );
  }

  /** The output comes first. After a crash between the two, some tiles are put again, which does no harm. */
  checkpoint(): void {
    this.writer.commit();
    this.state.position.treeBytes = this.writer.sizeBytes ?? 0;
    this.state.commit();
    this.#savedAtMs = performance.now();
    this.#unsavedBytes = 0;
  }
}
