import type { TilesetMetadata } from './metadata.js';
import type { Pacer } from './pacer.js';
import type { TileRun } from './tileset.js';

/** Builds a tileset as a draft beside its final place. A new writer on the same draft carries on from the last commit. */
export interface TileWriter {
  /** A writer that cannot measure its draft counts its size here, and gets the count back when it carries on. */
  readonly sizeBytes?: number;
  /** Takes gzipped tiles in any order. After a crash, what came after the last commit may be put again. */
  put(run: TileRun): void;
  /** Makes all that was put survive a power cut. */
  commit(): void;
  /** Completes the draft and returns its size in bytes. It is called again if it was interrupted. */
  finish(metadata: TilesetMetadata, pacer: Pacer, onProgress: (tilesDone: number) => void): Promise<number>;
  /** Drops what was not committed. */
  close(): void;
}

/** A draft no longer holds what was committed to it. */
export class LostDraftError extends Error {}
