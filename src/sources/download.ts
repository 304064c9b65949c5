import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { explainError } from '../errors.js';
import type { Progress } from '../events.js';
import { fileMd5, publishedMd5 } from './checksum.js';
import { type Answer, DownloadError, request } from './http.js';
import { PartialDownload, type RemoteVersion } from './partial-download.js';
import { type FetchOptions, PATIENCE, withRetries } from './retry.js';

export { fetchText } from './fetch-text.js';
export { DownloadError, isNotFound } from './http.js';

const HEAD_BYTES = 512;
const SIZE_TIMEOUT_MS = 15_000;
const REFETCH_BYTES = 256 * 2 ** 20;

export interface PendingDownload {
  /** It completes "5 MB of ...". */
  readonly what: string;
  /** It is undefined if the server does not say. */
  readonly sizeBytes?: number;
}

export interface DownloadOptions extends FetchOptions {
  /** Check the file against the `.md5` beside it, if the server has one. */
  readonly md5?: boolean;
  /** After a wrong MD5, a file of up to this size is fetched once more. A larger one is kept for the user to judge. */
  readonly refetchBytes?: number;
  /** What the file has to be, told by its first bytes. A web page is refused in any case. */
  readonly format?: { readonly name: string; readonly matches: (head: Buffer) => boolean };
  /** Leave a record beside the file, for `downloadedFrom`. */
  readonly remember?: boolean;
}

/**
 * Fetches a URL to a file, which appears only when it is complete. A download that was cut short, in this run or an
 * earlier one, carries on if the server still has the same version. Throws DownloadError; `isNotFound` tells a 404.
 */
export async function downloadFile(url: string, destination: string, options: DownloadOptions = {}): Promise<void> {
  try {
    mkdirSync(path.dirname(destination), { recursive: true });
    await new Download(url, destination, options).run();
  } catch (error) {
    throw explainError(error) ?? error;
  }
}

/** How much `downloadFile` would still fetch, or undefined if the server does not say. Writes nothing. */
export async function bytesToDownload(
  url: string,
  destination: string,
  signal?: AbortSignal,
): Promise<number | undefined> {
  const { version, sizeBytes } = new PartialDownload(destination, url);
  if (version?.sizeBytes !== undefined) return version.sizeBytes - sizeBytes;
  return (await currentVersion(url, signal))?.sizeBytes;
}

async function currentVersion(url: string, signal?: AbortSignal): Promise<RemoteVersion | undefined> {
  // Some servers refuse HEAD, and a signed URL is valid for one method only.
  for (const method of ['HEAD', 'GET'] as const) {
    try {
      const answer = await request(url, { method, signal, stallMs: SIZE_TIMEOUT_MS });
      answer.close();
      return versionOf(answer);
    } catch (error) {
      if (!(error instanceof DownloadError)) throw error;
      if (error.transient) break;
    }
  }
  return undefined;
}

function versionOf({ urls, status, headers }: Answer): RemoteVersion {
  const size = status === 206 ? headers['content-range']?.split('/')[1] : headers['content-length'];
  return {
    redirects: urls.slice(1),
    validator: headers.etag?.startsWith('"') ? headers.etag : headers['last-modified'],
    sizeBytes: /^\d+$/.test(size ?? '') ? Number(size) : undefined,
  };
}

function withoutQuery(url: string): string {
  return url.split('?')[0];
}

class Download {
  private readonly partial: PartialDownload;
  private readonly name: string;
  private progress?: Progress;

  constructor(
    private readonly url: string,
    destination: string,
    private readonly options: DownloadOptions,
  ) {
    this.partial = new PartialDownload(destination, url);
    this.name = path.basename(destination);
  }

  async run(): Promise<void> {
    const { partial, options } = this;
    for (const isLastTry of [false, true]) {
      try {
        await withRetries(
          () => this.fetchRest(),
          options,
          () => partial.sizeBytes,
        );
      } finally {
        this.endProgress();
      }
      const mismatch = options.md5 ? await this.checksumMismatch() : undefined;
      if (!mismatch) return partial.publish(options.remember ?? false);
      if (isLastTry || partial.sizeBytes > (options.refetchBytes ?? REFETCH_BYTES)) {
        const cures = `The same command compares it again, in case the server's checksum is out of date. Delete the file to download it again, or rename it to ${this.name} to use it as it is`;
        throw new DownloadError(this.url, `${mismatch}. It is kept as ${partial.path}. ${cures}`);
      }
      partial.discard();
      options.reporter?.warn(`${this.name} is damaged: ${mismatch}. Downloading it again.`);
    }
  }

  private async fetchRest(): Promise<void> {
    const { partial } = this;
    if (partial.version?.sizeBytes === partial.sizeBytes && partial.sizeBytes > 0) return;
    const answer = (await this.requestRest()) ?? (await this.request(this.url));
    try {
      const chunks = answer.status === 206 && partial.version ? answer.body : await this.beginVersion(answer);
      const totalBytes = partial.version?.sizeBytes;
      this.progress ??= this.options.reporter?.task('download', `Downloading ${this.name}`, totalBytes ?? 0, 'bytes');
      this.progress?.update(partial.sizeBytes);
      await partial.append(chunks, (sizeBytes) => this.progress?.update(sizeBytes));
      if (totalBytes !== undefined && partial.sizeBytes !== totalBytes) {
        const reason = `the server sent ${partial.sizeBytes} of ${totalBytes} bytes`;
        if (partial.sizeBytes > totalBytes) partial.discard();
        throw new DownloadError(this.url, reason, { transient: true });
      }
    } finally {
      answer.close();
    }
  }

  private async request(url: string, headers?: Record<string, string>): Promise<Answer> {
    const { signal, patience = PATIENCE } = this.options;
    const answer = await request(url, { headers, signal, stallMs: patience.stallMs });
    if (answer.status === 200 || headers) return answer;
    answer.close();
    throw new DownloadError(url, 'the server sent a part of the file when asked for all of it');
  }

  /**
   * Asks for the missing bytes, first where the redirects once ended: the dated file stays when "latest" moves on.
   * The answer is those bytes (206), or a whole file from the original URL (200), or undefined to start over.
   */
  private async requestRest(): Promise<Answer | undefined> {
    const { version, sizeBytes } = this.partial;
    if (!version?.validator) return undefined;
    const pinnedUrl = version.redirects.at(-1) ?? this.url;
    for (const url of new Set([pinnedUrl, this.url])) {
      let answer: Answer;
      try {
        answer = await this.request(url, { Range: `bytes=${sizeBytes}-`, 'If-Range': version.validator });
      } catch (error) {
        const isRefusal = error instanceof DownloadError && !error.transient;
        if (isRefusal && (url !== this.url || error.status === 416)) continue;
        throw error;
      }
      // Not every server heeds If-Range, so its answer is compared too.
      const now = versionOf(answer);
      const continues =
        answer.headers['content-range']?.startsWith(`bytes ${sizeBytes}-`) &&
        now.validator === version.validator &&
        now.sizeBytes !== undefined &&
        now.sizeBytes === version.sizeBytes &&
        withoutQuery(now.redirects.at(-1) ?? url) === withoutQuery(pinnedUrl);
      if (answer.status === 206 ? continues : url === this.url) return answer;
      answer.close();
    }
    return undefined;
  }

  /** Looks at the first bytes before it drops anything, so a portal's login page costs no finished work. */
  private async beginVersion(answer: Answer): Promise<AsyncIterable<Buffer>> {
    let head = Buffer.alloc(0);
    while (head.length < HEAD_BYTES) {
      const { done, value } = await answer.body.next();
      if (done) break;
      head = Buffer.concat([head, value]);
    }
    this.checkFormat(head.subarray(0, HEAD_BYTES));

    const version = versionOf(answer);
    if (this.partial.sizeBytes > 0) {
      const isSame = version.validator === this.partial.version?.validator;
      const cause = isSame ? `The server cannot resume ${this.name}` : `${this.name} has changed on the server`;
      this.options.reporter?.info(`${cause}, so its download starts over.`);
    }
    this.endProgress();
    // The checksum is taken now, while it is surely that of this version. If that fails, it is asked for at the end.
    const md5 = this.options.md5 ? await publishedMd5(answer.urls, this.options).catch(() => undefined) : undefined;
    this.options.signal?.throwIfAborted();
    this.partial.restart({ ...version, md5 });
    return (async function* () {
      yield head;
      yield* answer.body;
    })();
  }

  private checkFormat(head: Buffer): void {
    const { format } = this.options;
    if (/^\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype html|html|head|body)\b/is.test(head.toString())) {
      throw new DownloadError(this.url, `the server sent a web page instead of ${format?.name ?? 'the file'}`);
    }
    if (format && !format.matches(head))
      throw new DownloadError(this.url, `what the server sent is not ${format.name}`);
  }

  private async checksumMismatch(): Promise<string | undefined> {
    const { redirects, md5: noted } = this.partial.version as RemoteVersion;
    const askAgain = (): Promise<string | undefined> =>
      withRetries(() => publishedMd5([this.url, ...redirects], this.options), this.options).catch((error: unknown) => {
        if (!(error instanceof DownloadError)) throw error;
        this.options.reporter?.warn(`No current MD5 is to be had for ${this.name}: ${error.reason}.`);
        return undefined;
      });
    const expected = noted ?? (await askAgain());
    if (expected === undefined) return undefined;
    const actual = await fileMd5(this.partial.path, this.name, this.options);
    // A server may replace a file a little before its checksum.
    if (actual === expected) return undefined;
    const current = await askAgain();
    if (actual === current) return undefined;
    // A checksum that was replaced together with the file was that of the version which arrived.
    const wasOfThisVersion = noted !== undefined && noted !== current;
    if (wasOfThisVersion || !(await this.hasMovedOn()))
      return `its MD5 is ${actual}, but the server publishes ${expected}`;
    this.options.reporter?.warn(
      `The server has moved on to a newer ${this.name}, and has no MD5 of the one that arrived whole. That one is used.`,
    );
    return undefined;
  }

  /** Tells whether the server now has another version of the file than the one that was fetched. */
  private async hasMovedOn(): Promise<boolean> {
    const fetched = this.partial.version as RemoteVersion;
    const now = await currentVersion(fetched.redirects.at(-1) ?? this.url, this.options.signal);
    // The machines behind one name can give one file different ETags, but not different sizes.
    return now?.sizeBytes !== undefined && fetched.sizeBytes !== undefined && now.sizeBytes !== fetched.sizeBytes;
  }

  private endProgress(): void {
    this.progress?.finish();
    this.progress = undefined;
  }
}
