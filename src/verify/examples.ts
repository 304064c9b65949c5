const MAX_EXAMPLES = 3;

/** Counts faults and keeps the first few. */
export class Examples {
  count = 0;
  text = '';

  add(example: string): void {
    if (++this.count <= MAX_EXAMPLES) this.text += this.count > 1 ? `, ${example}` : example;
  }
}
