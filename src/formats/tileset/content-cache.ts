/** Larger tiles hold real detail, and hardly ever repeat. */
const MAX_CACHED_BYTES = 1024;
const MAX_ENTRIES = 4096;

/** Remembers a result for each small tile's bytes, so that millions of equal tiles cost the work of one. */
export class ContentCache<T> {
  readonly #results = new Map<string, T>();
  #last?: { data: Buffer; result: T };

  get(data: Buffer, compute: (data: Buffer) => T): T {
    if (this.#last?.data === data || this.#last?.data.equals(data)) return this.#last.result;
    const key = data.length <= MAX_CACHED_BYTES ? data.toString('latin1') : undefined;
    const result = key !== undefined && this.#results.has(key) ? this.#results.get(key)! : compute(data);
    if (this.#results.size >= MAX_ENTRIES) this.#results.clear();
    if (key !== undefined) this.#results.set(key, result);
    this.#last = { data, result };
    return result;
  }
}
