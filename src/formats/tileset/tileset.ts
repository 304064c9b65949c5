import { errorMessage, SgpmError } from '../../errors.js';
import type { TilesetMetadata } from './metadata.js';

/** The deepest zoom whose PMTiles IDs are exact as numbers. */
export const MAX_ZOOM = 26;

/** Addresses are in the XYZ scheme, where y counts from the north. */
export interface TileAddress {
  readonly z: number;
  readonly x: number;
  readonly y: number;
}

export interface StoredTile extends TileAddress {
  /** As stored: gzip, zlib or plain. */
  readonly data: Buffer;
}

/** `count` equal tiles of one column, from `y` southwards. */
export interface TileRun extends StoredTile {
  readonly count: number;
}

/** It stands for `count` equal tiles of its zoom, of which it is one. */
export interface TileGroup extends StoredTile {
  readonly count: number;
}

/** What each format provides. Every method throws `UnreadableTilesetError` when the file is damaged. */
export interface TileReader {
  readonly format: string;
  readonly metadata: TilesetMetadata;
  readTile(z: number, x: number, y: number): Buffer | undefined;
  /** Every tile once, in the format's own order and in bounded memory. */
  tiles(): Iterable<StoredTile>;
  /** Does the same, but may give one tile for many. */
  groups?(): Iterable<TileGroup>;
  countTiles(): number;
  /** What is wrong with the container itself. */
  checkStructure(): string[];
  close(): void;
}

export class UnreadableTilesetError extends SgpmError {
  constructor(
    readonly path: string,
    cause: unknown,
  ) {
    super('input', `${path} is not a usable vector tileset: ${errorMessage(cause)}`, { cause });
  }
}

export function isTileAddress(z: number, x: number, y: number): boolean {
  if (!Number.isInteger(z) || !Number.isInteger(x) || !Number.isInteger(y) || z < 0 || z > MAX_ZOOM) return false;
  return x >= 0 && y >= 0 && x < 1 << z && y < 1 << z;
}

/** Turns an XYZ y into a TMS row, and back. */
export function flipRow(z: number, row: number): number {
  return (1 << z) - 1 - row;
}

export function tileName({ z, x, y }: TileAddress): string {
  return `${z}/${x}/${y}`;
}
