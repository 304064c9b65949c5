import { crc32 } from 'node:zlib';

const BUCKETS = 2 ** 18;
const BUCKET_SLOTS = 8;
const RECENT_CONTENTS = 64;
const RECENT_BYTES = 1024;
/** How much of what is stored is read again on opening, so that its copies are still recognised. */
const RECALL_BYTES = 32 * 2 ** 20;

/** Keeps contents under IDs of its own choice, which are above 0. */
export interface ContentShelf {
  read(id: number): Buffer | undefined;
  append(data: Buffer, checksum: number): number;
  /** Lists the contents with their IDs, the more recent ones first. */
  newest(): Iterable<[id: number, data: Buffer]>;
}

/**
 * Puts equal tiles on a shelf once. A checksum index of 24 MB finds the candidates, and their bytes decide. An index on
 * disk would cost a random write for each of a planet's tiles. This one forgets a content only when some two million
 * others have come since it was last seen.
 */
export class ContentStore {
  /** In each bucket, the content that was seen last comes first. */
  readonly #checksums = new Uint32Array(BUCKETS * BUCKET_SLOTS);
  readonly #ids = new Float64Array(BUCKETS * BUCKET_SLOTS);
  /** Down a column of open sea, the same few buffers take turns. */
  readonly #recent: { data: Buffer; id: number }[] = [];

  constructor(private readonly shelf: ContentShelf) {
    let sizeBytes = 0;
    for (const [id, data] of shelf.newest()) {
      this.#promote(crc32(data), BUCKET_SLOTS - 1, id);
      if ((sizeBytes += data.length) > RECALL_BYTES) break;
    }
  }

  add(data: Buffer): { id: number; isNew: boolean } {
    const recent =
      this.#recent.find((known) => known.data === data) ??
      (this.#recent[0]?.data.equals(data) ? this.#recent[0] : undefined);
    if (recent) return { id: recent.id, isNew: false };
    const checksum = crc32(data);
    let [slot, id] = [0, 0];
    for (let at = bucketStart(checksum); slot < BUCKET_SLOTS && id === 0; slot++, at++) {
      const known = this.#checksums[at] === checksum ? this.#ids[at] : 0;
      if (known > 0 && this.shelf.read(known)?.equals(data)) id = known;
    }
    const isNew = id === 0;
    if (isNew) id = this.shelf.append(data, checksum);
    this.#promote(checksum, slot - 1, id);
    if (data.length < RECENT_BYTES && this.#recent.unshift({ data, id }) > RECENT_CONTENTS) this.#recent.pop();
    return { id, isNew };
  }

  #promote(checksum: number, fromSlot: number, id: number): void {
    const start = bucketStart(checksum);
    this.#checksums.copyWithin(start + 1, start, start + fromSlot)[start] = checksum;
    this.#ids.copyWithin(start + 1, start, start + fromSlot)[start] = id;
  }
}

function bucketStart(checksum: number): number {
  return (checksum % BUCKETS) * BUCKET_SLOTS;
}
