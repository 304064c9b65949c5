/**
 * Shares downloaded ZIPs between working folders. A file is downloaded in a working folder, under that folder's lock,
 * and appears in the cache only when it is whole. So the cache needs no lock, and anything in it may be deleted.
 */
import { linkSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { NO_CACHE } from '../config/values.js';
import { errorMessage } from '../errors.js';
import type { Reporter } from '../events.js';
import { publishFile } from '../formats/durable-file.js';
import { freeBytes } from '../runtime/disk.js';
import { downloadedFrom, rememberDownload, sourceId } from './partial-download.js';

/** The coastline changes daily, so a new map does not take an older one than this while it can download. */
const MAX_AGE_MS = 30 * 86_400_000;
/** A copy leaves this much free on the cache's disk, which is often the system's. */
const SPARE_BYTES = 4 * 2 ** 30;

function placeOf({ cacheDir }: Config, url: string, zipName: string): string | undefined {
  return cacheDir === NO_CACHE ? undefined : path.join(cacheDir, `${sourceId(url)}-${zipName}`);
}

/** Returns the cache's copy of a URL, unless it is too old or has been changed since its download. */
export function cachedZip(config: Config, url: string, zipName: string): string | undefined {
  const file = placeOf(config, url, zipName);
  if (!file || downloadedFrom(file) !== sourceId(url)) return undefined;
  return config.skipDownload || Date.now() - statSync(file).mtimeMs < MAX_AGE_MS ? file : undefined;
}

/** Links a download into the cache, or copies it to another disk. A build goes on where that fails. */
export async function shareZip(config: Config, url: string, zipPath: string, reporter: Reporter): Promise<void> {
  const file = placeOf(config, url, path.basename(zipPath));
  if (!file || config.lowDisk) return;
  const draft = `${file}.${randomUUID()}.partial`;
  try {
    mkdirSync(config.cacheDir, { recursive: true });
    try {
      linkSync(zipPath, draft);
    } catch {
      if (freeBytes(config.cacheDir) < statSync(zipPath).size + SPARE_BYTES)
        throw new Error('its disk has little room');
      await copyFile(zipPath, draft).catch((error: unknown) => {
        rmSync(draft, { force: true });
        throw error;
      });
    }
    publishFile(draft, file);
    rememberDownload(file, url);
  } catch (error) {
    reporter.info(`${path.basename(zipPath)} is not kept in ${config.cacheDir}: ${errorMessage(error)}.`);
  }
}
