import { createHash } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { partialPath, publishFile, writeFileDurably } from '../formats/durable-file.js';

const CHECKPOINT_MS = 5000;

/** One version of a file on a server. */
export interface RemoteVersion {
  /** The redirects that led to it, without the URL that was asked for. */
  readonly redirects: readonly string[];
  /** A strong ETag or a Last-Modified date. Without one, nothing shows that two answers are of one version. */
  readonly validator?: string;
  readonly sizeBytes?: number;
  readonly md5?: string;
}

/** Kept beside the download. */
interface DownloadRecord {
  /** A hash, because the URL may hold a password. */
  readonly source: string;
  readonly version: RemoteVersion;
  /** What has surely reached the disk. After a power cut, the bytes beyond may be anything. */
  readonly syncedBytes: number;
  /** The finished file's size and time, which tell it from one that the user put in its place. */
  readonly stamp?: string;
}

export function sourceId(url: string): string {
  return createHash('sha256').update(url).digest('hex').slice(0, 16);
}

function recordPath(destination: string): string {
  return `${destination}.download.json`;
}

function readRecord(destination: string): DownloadRecord | undefined {
  try {
    const record = JSON.parse(readFileSync(recordPath(destination), 'utf8')) as DownloadRecord;
    return Array.isArray(record.version.redirects) && record.syncedBytes >= 0 ? record : undefined;
  } catch {
    return undefined;
  }
}

function stampOf(file: string): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  return stats && `${stats.size}@${stats.mtimeMs}`;
}

/** The `sourceId` of the URL that sgpm fetched this very file from, if it was asked to remember that. */
export function downloadedFrom(file: string): string | undefined {
  const record = readRecord(file);
  return record?.stamp !== undefined && record.stamp === stampOf(file) ? record.source : undefined;
}

/** Makes `downloadedFrom` know a complete file that was put in place by other means, until the file changes. */
export function rememberDownload(file: string, url: string): void {
  const record = { source: sourceId(url), version: { redirects: [] }, syncedBytes: 0, stamp: stampOf(file) };
  writeFileDurably(recordPath(file), JSON.stringify(record satisfies DownloadRecord));
}

export function removeDownload(file: string): void {
  rmSync(file, { force: true });
  rmSync(recordPath(file), { force: true });
}

/** The first bytes of exactly one version of a remote file, on disk. Making one changes nothing there. */
export class PartialDownload {
  readonly path: string;
  /** It is undefined until something has been fetched. */
  version?: RemoteVersion;
  sizeBytes = 0;
  private readonly source: string;

  constructor(
    private readonly destination: string,
    url: string,
  ) {
    this.path = partialPath(destination);
    this.source = sourceId(url);
    const record = readRecord(destination);
    const stats = statSync(this.path, { throwIfNoEntry: false });
    if (record?.source === this.source && stats) {
      this.version = record.version;
      this.sizeBytes = Math.min(record.syncedBytes, stats.size);
    }
  }

  /** Drops what is there, for another version. */
  restart(version: RemoteVersion): void {
    this.discard();
    this.version = version;
    this.save();
  }

  async append(chunks: AsyncIterable<Buffer>, onProgress: (sizeBytes: number) => void): Promise<void> {
    const fd = openSync(this.path, 'a');
    let checkpointAt = Date.now() + CHECKPOINT_MS;
    const checkpoint = (): void => {
      fsyncSync(fd);
      this.save();
      checkpointAt = Date.now() + CHECKPOINT_MS;
    };
    try {
      ftruncateSync(fd, this.sizeBytes);
      for await (const chunk of chunks) {
        writeFileSync(fd, chunk);
        onProgress((this.sizeBytes += chunk.length));
        if (Date.now() >= checkpointAt) checkpoint();
      }
    } finally {
      try {
        checkpoint();
      } catch {
        // The last checkpoint stands, and the error that ended the transfer is the one to report.
      }
      closeSync(fd);
    }
  }

  publish(remember: boolean): void {
    if (remember) this.save(stampOf(this.path));
    publishFile(this.path, this.destination);
    if (!remember) rmSync(recordPath(this.destination), { force: true });
  }

  discard(): void {
    rmSync(recordPath(this.destination), { force: true });
    rmSync(this.path, { force: true });
    [this.version, this.sizeBytes] = [undefined, 0];
  }

  private save(stamp?: string): void {
    const record = { source: this.source, version: this.version, syncedBytes: this.sizeBytes, stamp };
    const [file, text] = [recordPath(this.destination), JSON.stringify(record)];
    try {
      writeFileDurably(file, text);
    } catch (error) {
      rmSync(partialPath(file), { force: true });
      if (!existsSync(file)) throw error;
      // A full disk has no room for a new file, but the old one's block can be overwritten.
      writeFileSync(file, text.padEnd(statSync(file).size), { flag: 'r+' });
    }
  }
}
