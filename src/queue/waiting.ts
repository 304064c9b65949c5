/** Waits that end in time, because a command to a Redis that is down waits for ever. */
import { setTimeout as sleep } from 'node:timers/promises';

/** Sleeps, but not past an abort. It never rejects. */
export function pause(durationMs: number, signal?: AbortSignal): Promise<void> {
  return sleep(durationMs, undefined, { signal }).catch(() => {});
}

/** The result of `work`, or undefined if the time is up or the signal aborts first. The work is not stopped. */
export async function within<T>(limitMs: number, work: Promise<T>, signal?: AbortSignal): Promise<T | undefined> {
  const over = new AbortController();
  const end = (): void => over.abort();
  if (signal?.aborted) end();
  signal?.addEventListener('abort', end);
  try {
    return await Promise.race([work, pause(limitMs, over.signal).then(() => undefined)]);
  } finally {
    signal?.removeEventListener('abort', end);
    end();
  }
}
