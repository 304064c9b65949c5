/** What sgpm tells a script about each object in tilemaker's stead, by the object's place. lua/shims.ts reads the file. */
import { writeFileSync } from 'node:fs';
import { withRoom } from '../../formats/osm-pbf/columns.js';

/**
 * These are the offsets of a record's fields, which are in little-endian order. The measures are 32-bit floats. `step`
 * has 16 bits, and is the number of places to the next object that is alike, or 0. The flags are a byte each.
 */
export const ANSWER = { squareMetres: 0, metres: 4, step: 8, isRelation: 10, isArea: 11 } as const;
export const ANSWER_BYTES = 12;

export class Answers {
  #view = new DataView(new ArrayBuffer(0));

  setWay(place: number, metres: number, squareMetres: number): void {
    const record = this.#recordAt(place);
    this.#view.setFloat32(record + ANSWER.metres, metres, true);
    this.#view.setFloat32(record + ANSWER.squareMetres, squareMetres, true);
  }

  /** A relation that is no area has no `squareMetres`. */
  setRelation(place: number, squareMetres?: number): void {
    const record = this.#recordAt(place);
    this.#view.setUint8(record + ANSWER.isRelation, 1);
    this.#view.setUint8(record + ANSWER.isArea, squareMetres === undefined ? 0 : 1);
    this.#view.setFloat32(record + ANSWER.squareMetres, Math.max(0, squareMetres ?? 0), true);
  }

  linkAlike(place: number, nextPlace: number): void {
    const record = this.#recordAt(place);
    this.#view.setUint16(record + ANSWER.step, nextPlace - place, true);
  }

  save(file: string, placeCount: number): void {
    const end = this.#recordAt(placeCount);
    writeFileSync(file, new Uint8Array(this.#view.buffer, 0, end));
  }

  #recordAt(place: number): number {
    const end = ANSWER_BYTES * (place + 1);
    if (end > this.#view.byteLength) this.#view = new DataView(withRoom(new Uint8Array(this.#view.buffer), end).buffer);
    return end - ANSWER_BYTES;
  }
}
