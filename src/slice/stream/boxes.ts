import type { ByteReader, ByteWriter } from '../../formats/varint.js';
import type { Rect } from '../../geo/grid.js';
import { NO_SLICES, type SliceSets } from './slice-sets.js';
import { taskArray } from '../../join/task-memory.js';

/** Boxes of grid cells, both corners included, each with the number of nodes in it. No nodes means no box. */
export class Boxes {
  readonly corners: Uint16Array;
  readonly nodes: Uint32Array;

  /** They last until the task ends. */
  constructor(count: number) {
    this.corners = taskArray(Uint16Array, 4 * count);
    this.nodes = taskArray(Uint32Array, count).fill(0);
  }

  extend(index: number, x0: number, y0: number, x1: number, y1: number, nodes: number): void {
    const corners = this.corners;
    const at = 4 * index;
    const fresh = this.nodes[index] === 0;
    if (fresh || x0 < corners[at]) corners[at] = x0;
    if (fresh || y0 < corners[at + 1]) corners[at + 1] = y0;
    if (fresh || x1 > corners[at + 2]) corners[at + 2] = x1;
    if (fresh || y1 > corners[at + 3]) corners[at + 3] = y1;
    this.nodes[index] += nodes;
  }

  extendBy(index: number, { corners, nodes }: Boxes, other: number): void {
    const at = 4 * other;
    if (nodes[other] > 0)
      this.extend(index, corners[at], corners[at + 1], corners[at + 2], corners[at + 3], nodes[other]);
  }

  slices(index: number, sets: SliceSets): number {
    const corners = this.corners;
    const at = 4 * index;
    return this.nodes[index] === 0
      ? NO_SLICES
      : sets.ofBox(corners[at], corners[at + 1], corners[at + 2], corners[at + 3]);
  }

  liesIn(index: number, rect: Rect): boolean {
    const corners = this.corners;
    const at = 4 * index;
    return (
      corners[at] >= rect.x0 && corners[at + 1] >= rect.y0 && corners[at + 2] < rect.x1 && corners[at + 3] < rect.y1
    );
  }

  /** Writes one box as a record for an owner who comes `ownerStep` after the last record's. */
  write(index: number, out: ByteWriter, ownerStep: number): void {
    const corners = this.corners;
    const at = 4 * index;
    const width = corners[at + 2] - corners[at];
    const height = corners[at + 3] - corners[at + 1];
    out.varint(2 * ownerStep + (width + height > 0 ? 1 : 0));
    out.uint32((corners[at] << 16) | corners[at + 1]);
    out.varint(this.nodes[index]);
    if (width + height === 0) return;
    out.varint(width);
    out.varint(height);
  }

  /** Extends the owners' boxes by a series of records. */
  read(records: ByteReader): void {
    for (let owner = 0; records.more;) {
      const head = records.varint();
      const corner = records.uint32();
      const nodes = records.varint();
      const width = head & 1 ? records.varint() : 0;
      const height = head & 1 ? records.varint() : 0;
      owner += head >>> 1;
      this.extend(owner, corner >>> 16, corner & 0xffff, (corner >>> 16) + width, (corner & 0xffff) + height, nodes);
    }
  }
}
