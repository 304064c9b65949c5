import { formatBytes } from '../ui/units.js';
import { DownloadError, request } from './http.js';
import { type FetchOptions, PATIENCE, withRetries } from './retry.js';

const DEFAULT_MAX_BYTES = 16 * 2 ** 20;

export interface TextOptions extends FetchOptions {
  readonly maxBytes?: number;
}

/** One attempt at a small UTF-8 document. */
export async function requestText(url: string, options: TextOptions): Promise<string> {
  const { signal, patience = PATIENCE, maxBytes = DEFAULT_MAX_BYTES } = options;
  const answer = await request(url, { signal, stallMs: patience.stallMs });
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  for await (const chunk of answer.body) {
    sizeBytes += chunk.length;
    if (sizeBytes > maxBytes) throw new DownloadError(url, `it is larger than the ${formatBytes(maxBytes)} expected`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** A small UTF-8 document, with retries. Throws DownloadError. */
export function fetchText(url: string, options: TextOptions = {}): Promise<string> {
  return withRetries(() => requestText(url, options), options);
}
