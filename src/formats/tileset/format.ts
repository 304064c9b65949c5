import type { TilesetMetadata } from './metadata.js';
import type { Pacer } from './pacer.js';
import type { TileAddress, TileReader } from './tileset.js';
import type { TileWriter } from './writer.js';

export type TileCompression = 'gzip' | 'none';

/** An unfinished tileset, which a writer starts or carries on. */
export interface Draft {
  /** It lies beside the final place. */
  readonly path: string;
  /** A format that cannot write its tiles as they come keeps them in this file, and in others whose names start so. */
  readonly stagePath: string;
  readonly compression: TileCompression;
  /** The writer should give disk space back as early as it can. */
  readonly lowDisk: boolean;
  /** The writer's `sizeBytes` had this value at its last commit. */
  readonly sizeBytes: number;
}

export interface TileChange extends TileAddress {
  /** It is gzipped. A tile that goes has none. */
  readonly data?: Buffer;
}

/** Changes to a map that sgpm has written. They may be applied again after a crash. */
export interface Patch extends Pick<Draft, 'path' | 'stagePath' | 'compression'> {
  /** They come in the order of their PMTiles IDs. */
  readonly changes: Iterable<TileChange>;
  /** These entries take the place of the map's. */
  readonly metadata: TilesetMetadata;
  readonly pacer: Pacer;
}

export interface TileAmounts {
  /** The gzipped tiles with data take this much together in SQLite, and there are this many of them. */
  readonly tileBytes: number;
  readonly dataTiles: number;
  /** These show only sea. */
  readonly seaTiles: number;
}

/** All that the rest of sgpm knows of an output format. */
export interface TilesetFormat {
  /** A file's name has this ending. A format without one is a folder: the output folder itself. */
  readonly ending?: string;
  /** Returns the file that exists once a tileset is complete, and that changes whenever the tileset does. */
  mainFile(tilesetPath: string): string;
  /** Tells a tileset by the start of its file, which is undefined for a folder. */
  recognizes(start: string | undefined): boolean;
  openReader(tilesetPath: string): TileReader;
  openWriter(draft: Draft): TileWriter;
  /** Puts a finished draft in place. After a crash it is called again, and the draft may be gone by then. */
  publish(draftPath: string, tilesetPath: string, pacer: Pacer): Promise<void> | void;
  /** The tileset can be read throughout, and after a crash, and each of its tiles is then the old one or the new. */
  patch(tilesetPath: string, patch: Patch): Promise<void>;
  /** A reader's `tiles` come in ascending order of this number. */
  orderOf(tile: TileAddress): number;
  /** Throws if the output would replace something that sgpm did not make. */
  checkFolder?(outDir: string): void;
  /** A format that uses the draft's stage file labels the step that empties it. */
  readonly unstagingLabel?: string;
  /** `--dir-compression` applies to it. */
  readonly isCompressionChosen?: boolean;
  /** Estimates the room that a map takes on its disk. */
  estimateBytes(amounts: TileAmounts, compression: TileCompression): number;
  /** It stores each tile that has data in a file of its own. */
  readonly hasFileForEachTile?: boolean;
}
