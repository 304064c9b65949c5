import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import path from 'node:path';
import { requestText } from './fetch-text.js';
import { DownloadError } from './http.js';
import type { FetchOptions } from './retry.js';

function fileName(url: string): string {
  return path.posix.basename(new URL(url).pathname);
}

/**
 * The MD5 that is published beside a file, or undefined. `urls` is the chain of redirects that led to the file. Its
 * end is asked first, because the checksum beside a "latest" name may already be that of next week's file.
 */
export async function publishedMd5(urls: readonly string[], options: FetchOptions): Promise<string | undefined> {
  const names = urls.map(fileName);
  for (const url of urls.toReversed()) {
    const md5Url = new URL(url);
    md5Url.pathname += '.md5';
    try {
      const text = await requestText(md5Url.href, { ...options, maxBytes: 4096 });
      const [, md5, name] = /^\s*([\da-f]{32})(?:[ \t]+\*?(\S.*?))?\s*$/i.exec(text) ?? [];
      const isAboutThisFile = !name || url === urls.at(-1) || names.includes(path.posix.basename(name));
      if (md5 && isAboutThisFile) return md5.toLowerCase();
    } catch (error) {
      if (!(error instanceof DownloadError) || error.transient) throw error;
    }
  }
  return undefined;
}

export async function fileMd5(filePath: string, label: string, { reporter, signal }: FetchOptions): Promise<string> {
  const hash = createHash('md5');
  const buffer = Buffer.allocUnsafe(2 ** 20);
  const file = await open(filePath);
  const progress = reporter?.task('download', `Checking ${label}`, (await file.stat()).size, 'bytes');
  try {
    for (let doneBytes = 0; ;) {
      signal?.throwIfAborted();
      const { bytesRead } = await file.read(buffer, 0, buffer.length);
      if (bytesRead === 0) return hash.digest('hex');
      hash.update(buffer.subarray(0, bytesRead));
      progress?.update((doneBytes += bytesRead));
    }
  } finally {
    progress?.finish();
    await file.close();
  }
}
