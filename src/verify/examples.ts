const MAX_EXAMPLES = 3;

/** Counts faults and keeps the first few. */
export class Examples {
  count = 0;
  readonly #kept: string[] = [];

  get text(): string {
    return this.#kept.join(', ');
  }

  /** The example stands for this many faults. */
  add(example: string, count: number = 1): void {
    this.count += count;
    if (this.#kept.length < MAX_EXAMPLES) this.#kept.push(example);
  }
}
