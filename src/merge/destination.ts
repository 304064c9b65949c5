/** Where each output format is drafted and how it is put in place. */
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { fileIdentity } from '../formats/checksum.js';
import { FORMATS, outputPath } from '../formats/output-formats.js';
import { removeTree } from '../formats/tile-directory/remove-tree.js';
import type { TilesetFormat } from '../formats/tileset/format.js';
import type { Pacer } from '../formats/tileset/pacer.js';
import type { TileWriter } from '../formats/tileset/writer.js';
import type { MergeJob } from './merge-job.js';

const DRAFT_NAME = /^\.sgpm-[0-9a-f]{24}\.partial(-journal)?$/;
const SCRATCH_NAME = /^[0-9a-f]{24}\.(state|stage)(-journal|-tiles)?$/;

/** The next merge deletes whatever is left under such a name. `token` is a fingerprint. */
export function draftPathOf(outDir: string, token: string): string {
  return path.join(outDir, `.sgpm-${token}.partial`);
}

export function isMergeBegun(scratchDir: string): boolean {
  return existsSync(scratchDir) && readdirSync(scratchDir).some((name) => SCRATCH_NAME.test(name));
}

/** Measures the unfinished outputs that a merge would carry on or delete. It does not walk a tree of tiles. */
export function draftBytes(outDir: string): number {
  const names = existsSync(outDir) ? readdirSync(outDir).filter((name) => DRAFT_NAME.test(name)) : [];
  return names.reduce(
    (sum, name) => sum + (statSync(path.join(outDir, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
}

/** Every working file carries the merge's token in its name, so a merge never takes up the files of another. */
export class Destination {
  readonly format: TilesetFormat;
  readonly path: string;
  readonly statePath: string;
  /** In the output folder, because only there can it be renamed into place. */
  readonly draftPath: string;
  readonly #stagePath: string;

  constructor(
    private readonly job: MergeJob,
    token: string,
  ) {
    const { outDir, scratchDir, format } = job;
    this.format = FORMATS[format];
    this.path = outputPath(job);
    this.statePath = path.join(scratchDir, `${token}.state`);
    this.#stagePath = path.join(scratchDir, `${token}.stage`);
    this.draftPath = draftPathOf(outDir, token);
    for (const folder of [outDir, scratchDir]) mkdirSync(folder, { recursive: true });
    this.format.checkFolder?.(outDir);
  }

  get isResumable(): boolean {
    const files = [this.draftPath, this.statePath, ...(this.format.unstagingLabel ? [this.#stagePath] : [])];
    return files.every((file) => existsSync(file));
  }

  /** Tells whether a finished draft and an old map are both still whole. */
  get hasBothMaps(): boolean {
    return [this.draftPath, this.path].every((place) => existsSync(this.format.mainFile(place)));
  }

  openWriter(sizeBytes: number): TileWriter {
    const { dirCompression: compression, consumeParts: lowDisk } = this.job;
    return this.format.openWriter({
      path: this.draftPath,
      stagePath: this.#stagePath,
      compression,
      lowDisk,
      sizeBytes,
    });
  }

  /** Identifies the finished output, whether it is still a draft or in place. */
  identity(): string | undefined {
    const file = [this.draftPath, this.path].map(this.format.mainFile).find((each) => existsSync(each));
    return file && fileIdentity(file);
  }

  async publish(pacer: Pacer): Promise<void> {
    await this.format.publish(this.draftPath, this.path, pacer);
  }

  /** Deletes the working files of this and every earlier merge. The state goes first, as it vouches for the others. */
  async discardDrafts(pacer: Pacer): Promise<void> {
    const { outDir, scratchDir } = this.job;
    const scratch = readdirSync(scratchDir).filter((name) => SCRATCH_NAME.test(name));
    const isState = (name: string): number => Number(name.endsWith('.state'));
    for (const name of scratch.sort((a, b) => isState(b) - isState(a)))
      await rm(path.join(scratchDir, name), { recursive: true });
    for (const name of readdirSync(outDir)) if (DRAFT_NAME.test(name)) await removeTree(path.join(outDir, name), pacer);
  }
}
