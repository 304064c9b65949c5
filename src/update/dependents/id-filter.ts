import { readFileSync, writeFileSync } from 'node:fs';
import { syncPath } from '../../formats/durable-file.js';

const PROBES = 4;
/** With this much room for each ID, about 1 in 70,000 others is taken for one of them. */
const BITS_PER_ID = 64;
const WORD_BITS = { least: 12, most: 23 };

/**
 * A Bloom filter of objects, in 32 MB at most. It has every object that was added, and a few others, which become more
 * as it fills up. Neighbouring IDs share their words, so the nodes of a way take few reads from memory.
 */
export class IdFilter {
  readonly #shift: number;

  private constructor(private readonly words: Int32Array) {
    this.#shift = Math.clz32(words.length) + 1;
  }

  static withRoomFor(count: number): IdFilter {
    const bits = Math.ceil(Math.log2((count * BITS_PER_ID) / 32));
    return new IdFilter(new Int32Array(2 ** Math.max(WORD_BITS.least, Math.min(WORD_BITS.most, bits))));
  }

  static load(file: string): IdFilter {
    const { buffer, byteOffset, length } = readFileSync(file);
    return new IdFilter(new Int32Array(buffer, byteOffset, length / 4));
  }

  save(file: string): void {
    writeFileSync(file, this.words);
    syncPath(file);
  }

  add(kind: number, id: number): void {
    for (let probe = 0, hash = hashOf(kind, id); probe < PROBES; probe++, hash = nextHash(hash))
      this.words[hash >>> this.#shift] |= 1 << (id + hash);
  }

  has(kind: number, id: number): boolean {
    for (let probe = 0, hash = hashOf(kind, id); probe < PROBES; probe++, hash = nextHash(hash))
      if ((this.words[hash >>> this.#shift] & (1 << (id + hash))) === 0) return false;
    return true;
  }
}

function hashOf(kind: number, id: number): number {
  return nextHash(Math.imul((id / 32) | 0, 4) + kind + 1);
}

function nextHash(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 13), 0x9e3779b1);
}
