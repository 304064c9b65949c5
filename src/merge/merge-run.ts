import type { Pacer } from '../formats/tileset/pacer.js';
import type { TileRun } from '../formats/tileset/tileset.js';
import type { TileWriter } from '../formats/tileset/writer.js';
import type { MergeJob } from './merge-job.js';
import type { MergeState } from './merge-state.js';

/** A crash costs no more work than this. */
const CHECKPOINT_MS = 10_000;
const CHECKPOINT_BYTES = 64 * 2 ** 20;

/** What the phases of a merge share. It keeps the output and the state in step. */
export class MergeRun {
  #savedAtMs = performance.now();
  #unsavedBytes = 0;

  constructor(
    readonly job: MergeJob,
    readonly state: MergeState,
    readonly pacer: Pacer,
    private readonly writer: TileWriter,
  ) {}

  get isCheckpointDue(): boolean {
    return this.#unsavedBytes >= CHECKPOINT_BYTES || performance.now() - this.#savedAtMs >= CHECKPOINT_MS;
  }

  put(tiles: TileRun): void {
    const { position } = this.state;
    this.writer.put(tiles);
    this.#unsavedBytes += tiles.data.length;
    position.tileCount += tiles.count;
    if (!position.zooms.includes(tiles.z)) position.zooms.push(tiles.z);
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
