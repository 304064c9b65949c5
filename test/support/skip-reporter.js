/** Ends the summary with what the skipped tests lack. */
export default class SkipReporter {
  #lacking = new Map();

  onTestCaseResult(test) {
    const { state, note } = test.result();
    if (state === 'skipped' && note) this.#lacking.set(note, (this.#lacking.get(note) ?? 0) + 1);
  }

  onFinished() {
    for (const [what, count] of this.#lacking) console.log(`NOT RUN: ${count} test(s) that need ${what}.`);
  }
}
