import { setTimeout as sleep } from 'node:timers/promises';
import type { Reporter } from '../events.js';
import { formatDuration } from '../ui/units.js';
import { DownloadError } from './http.js';

/** It says how long a download waits. */
export interface Patience {
  /** The first pause. It doubles with each failure in a row. */
  readonly firstDelayMs: number;
  readonly maxDelayMs: number;
  /** A server may stay silent for this long. */
  readonly stallMs: number;
}

export const PATIENCE: Patience = { firstDelayMs: 1000, maxDelayMs: 300_000, stallMs: 60_000 };

/** A machine without a network hears so in seconds. A download under way outlasts an hour's outage. */
const MAX_ATTEMPTS = { unreachable: 4, busy: 8, underWay: 21 };
const MAX_RETRY_AFTER_MS = 3_600_000;

export interface FetchOptions {
  readonly reporter?: Reporter;
  readonly signal?: AbortSignal;
  readonly patience?: Patience;
}

/** Repeats an attempt after transient failures. The count starts over whenever `bytesDone` reaches a new high. */
export async function withRetries<T>(
  attempt: () => Promise<T>,
  { reporter, signal, patience = PATIENCE }: FetchOptions,
  bytesDone: () => number = () => 0,
): Promise<T> {
  const bytesAtStart = bytesDone();
  let mostBytes = bytesAtStart;
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof DownloadError) || !error.transient) throw error;
      const { url, reason, status, retryAfterMs = 0 } = error;
      if (bytesDone() > mostBytes) [mostBytes, failures] = [bytesDone(), 1];
      if (failures >= MAX_ATTEMPTS[mostBytes > bytesAtStart ? 'underWay' : status ? 'busy' : 'unreachable']) {
        const kept = bytesDone() > 0 ? '. The same command carries on from here' : '';
        throw new DownloadError(url, `${reason} (${failures} attempts)${kept}`, { status, transient: true });
      }
      if (retryAfterMs > MAX_RETRY_AFTER_MS) {
        const wait = formatDuration(retryAfterMs / 1000);
        throw new DownloadError(url, `${reason} and asks to come back in ${wait}`, { status, transient: true });
      }
      const backOffMs = Math.min(patience.maxDelayMs, patience.firstDelayMs * 2 ** (failures - 1));
      const delayMs = Math.max(backOffMs, retryAfterMs);
      reporter?.warn(`${error.message} Trying again in ${formatDuration(delayMs / 1000)}.`);
      await sleep(delayMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}
