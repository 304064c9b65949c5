/** A replication server: `state.txt` names the latest change, and `000/012/345.osc.gz` is change 12345. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { hideSecrets } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import { SILENT } from '../events.js';
import { fingerprint } from '../formats/checksum.js';
import { DownloadError, downloadFile, type DownloadOptions, fetchText, isNotFound } from '../sources/download.js';

/** A change, and the time up to which it brings the data. */
export interface ReplicationState {
  readonly sequence: number;
  readonly seconds: number;
}

/** A dump's timestamp is that of its newest edit, and edits from just before it may still have been uploading. */
const OVERLAP_SECONDS = 3600;
const MAX_STATE_BYTES = 2 ** 20;

const GZIP = { name: 'a change file', matches: (head: Buffer): boolean => head.toString('hex', 0, 2) === '1f8b' };

export function isoTime(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace('.000', '');
}

export class ReplicationServer {
  constructor(
    readonly url: string,
    private readonly options: Pick<DownloadOptions, 'reporter' | 'signal' | 'patience'> = {},
  ) {}

  latest(): Promise<ReplicationState> {
    return this.#state('state.txt');
  }

  /** The change to carry on after, for data that has only a timestamp. Some changes may be in the data already. */
  async sequenceAt(seconds: number, latest: ReplicationState): Promise<number> {
    const wanted = seconds - OVERLAP_SECONDS;
    if (latest.seconds <= wanted) return latest.sequence;
    // Servers drop their oldest changes, so a state that is missing counts as an early one.
    let [early, isEarlyKept, late] = [-1, false, latest];
    while (late.sequence - early > 1) {
      const sequence = Math.floor((early + late.sequence) / 2);
      const state = await this.#stateIfKept(sequence);
      if (state && state.seconds > wanted) late = { ...state, sequence };
      else [early, isEarlyKept] = [sequence, state !== undefined];
    }
    if (isEarlyKept) return early;
    if (late.seconds <= seconds) return late.sequence;
    throw this.#gap(`its changes start at ${isoTime(late.seconds)}, and the data is from ${isoTime(seconds)}`);
  }

  /** Where `download` puts a change. */
  fileFor(sequence: number, folder: string): string {
    return path.join(folder, `${fingerprint(this.url).slice(0, 8)}-${sequence}.osc.gz`);
  }

  /** Fetches a change, unless an earlier run did. */
  async download(sequence: number, folder: string): Promise<void> {
    const file = this.fileFor(sequence, folder);
    if (existsSync(file)) return;
    // One progress bar for each of a thousand files would help nobody.
    const { reporter } = this.options;
    const quiet = reporter && { ...SILENT, warn: (message: string): void => reporter.warn(message) };
    try {
      await downloadFile(this.changeUrl(sequence), file, { ...this.options, reporter: quiet, format: GZIP });
    } catch (error) {
      throw isNotFound(error) ? this.#gap(`change ${sequence} is missing`) : error;
    }
  }

  changeUrl(sequence: number): string {
    return this.#urlOf(`${sequencePath(sequence)}.osc.gz`);
  }

  #urlOf(name: string): string {
    const url = new URL(this.url);
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/${name}`;
    return url.href;
  }

  #stateIfKept(sequence: number): Promise<ReplicationState | undefined> {
    return this.#state(`${sequencePath(sequence)}.state.txt`).catch((error: unknown) => {
      if (isNotFound(error)) return undefined;
      throw error;
    });
  }

  /** A state file is in Java's properties format, which puts a backslash before each colon. */
  async #state(name: string): Promise<ReplicationState> {
    const url = this.#urlOf(name);
    const text = (await fetchText(url, { ...this.options, maxBytes: MAX_STATE_BYTES })).replaceAll('\\', '');
    const sequence = Number(/^sequenceNumber *= *(\d{1,9})\s*$/m.exec(text)?.[1]);
    const seconds = Math.floor(Date.parse(/^timestamp *= *(\S+Z)\s*$/m.exec(text)?.[1] ?? '') / 1000);
    if (sequence >= 0 && seconds >= 0) return { sequence, seconds };
    throw new DownloadError(url, 'what the server sent is not a replication state with a sequence number and a time');
  }

  #gap(cause: string): SgpmError {
    const advice = 'Nothing was changed. If the server no longer keeps them, build from a newer input file.';
    return new SgpmError('download', `There is a gap in the changes at ${hideSecrets(this.url)}: ${cause}. ${advice}`);
  }
}

function sequencePath(sequence: number): string {
  return String(sequence)
    .padStart(9, '0')
    .replace(/(\d{3})(\d{3})$/, '/$1/$2');
}
