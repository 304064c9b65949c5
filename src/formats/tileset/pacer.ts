import { setImmediate } from 'node:timers/promises';

const TURN_MS = 50;

/** Lets a long synchronous loop share the event loop: `if (pacer.isDue) await pacer.pause()`. */
export class Pacer {
  #deadlineMs = 0;

  constructor(private readonly signal?: AbortSignal) {}

  get isDue(): boolean {
    return performance.now() >= this.#deadlineMs;
  }

  /** Throws the signal's reason once it is aborted. */
  async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.#deadlineMs = performance.now() + TURN_MS;
  }
}
