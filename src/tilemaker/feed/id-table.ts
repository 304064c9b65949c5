/**
 * Small IDs that stand in for the true ones. Nodes, ways and relations share one series, so a stand-in needs no type.
 * The table's file holds each true ID as two 32-bit halves, the low one first, in little-endian order.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { withRoom } from '../../formats/osm-pbf/columns.js';

/**
 * Stand-ins are multiples of this. tilemaker grows its bitmap of member ways to 256 past an ID, and then loses the way
 * with just that ID. No multiple of 3 lies 256 past another.
 */
export const ID_STEP = 3;

export function standInAt(place: number): number {
  return ID_STEP * (place + 1);
}

export function placeOf(standIn: number): number {
  return standIn / ID_STEP - 1;
}

export class IdTableWriter {
  #ids = new Float64Array(1024);
  count = 0;

  /** Returns the stand-in. They ascend in the order of the calls. */
  add(trueId: number): number {
    if (this.count === this.#ids.length) this.#ids = withRoom(this.#ids, this.count + 1);
    this.#ids[this.count] = trueId;
    return standInAt(this.count++);
  }

  /** The true IDs that were added from one place on. */
  since(place: number): Float64Array {
    return this.#ids.subarray(place, this.count);
  }

  save(file: string): void {
    const bytes = new DataView(new ArrayBuffer(8 * this.count));
    for (let place = 0; place < this.count; place++) {
      bytes.setUint32(8 * place, this.#ids[place], true);
      bytes.setUint32(8 * place + 4, Math.floor(this.#ids[place] / 2 ** 32), true);
    }
    writeFileSync(file, bytes);
  }
}

/** Returns a function that gives the true ID, or undefined for a number that is no stand-in. */
export function readIdTable(file: string): (standIn: number) => number | undefined {
  const bytes = readFileSync(file);
  return (standIn) => {
    const at = 8 * placeOf(standIn);
    if (standIn % ID_STEP !== 0 || at < 0 || at >= bytes.length) return undefined;
    return bytes.readUInt32LE(at) + 2 ** 32 * bytes.readUInt32LE(at + 4);
  };
}
