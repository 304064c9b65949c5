/** One job on a worker: fetch the slice, render it on the local disk, and put the result in the inbox. */
import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync, rmSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { SliceRenderer, SliceOutcome, SliceTask } from '../dispatch/slice-renderer.js';
import { errorCode } from '../errors.js';
import { partialPath, publishFile } from '../formats/durable-file.js';
import { sliceName } from '../geo/slice-name.js';
import type { Folders } from '../workdir/folders.js';
import type { Exchange } from './exchange.js';

export interface DeliveryContext {
  readonly renderer: SliceRenderer;
  /** The renderer works in these folders, on the local disk. */
  readonly local: Folders;
  readonly exchange: Exchange;
  readonly buildId: string;
  readonly signal: AbortSignal;
}

/** Only one call at a time may have a given slice, since local files are named for it. */
export async function renderAndDeliver(
  { renderer, local, exchange, buildId, signal }: DeliveryContext,
  task: SliceTask,
): Promise<{ outcome: SliceOutcome; delivery: string }> {
  const { rect } = task;
  const [pbf, tileset, log] = [local.slicePbf(rect), local.sliceTileset(rect), local.log(sliceName(rect))];
  const delivery = randomUUID();
  try {
    // The renderer checks this copy, which nobody can replace before tilemaker reads it. A missing one is `damaged`.
    await copy(exchange.folders.slicePbf(rect), pbf, signal).catch((error: unknown) => {
      if (errorCode(error) !== 'ENOENT' && errorCode(error) !== 'ESTALE') throw error;
    });
    const outcome = await renderer.render(task);
    const inbox = exchange.delivery(buildId, delivery);
    if (existsSync(log)) await publishCopy(log, inbox.log, signal);
    if (existsSync(tileset)) await publishCopy(tileset, inbox.tileset, signal);
    return { outcome, delivery };
  } finally {
    for (const file of [pbf, tileset, log]) rmSync(file, { force: true });
  }
}

function copy(from: string, to: string, signal: AbortSignal): Promise<void> {
  return pipeline(createReadStream(from, { highWaterMark: 2 ** 20 }), createWriteStream(to), { signal });
}

async function publishCopy(from: string, to: string, signal: AbortSignal): Promise<void> {
  try {
    await copy(from, partialPath(to), signal);
    publishFile(partialPath(to), to);
  } finally {
    rmSync(partialPath(to), { force: true });
  }
}
