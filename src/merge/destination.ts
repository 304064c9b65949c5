/** Where each output format is drafted and how it is put in place. */
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { fileIdentity } from '../formats/checksum.js';
import { publishFile } from '../formats/durable-file.js';
import { MbtilesWriter, publishMbtiles } from '../formats/mbtiles/writer.js';
import { PmtilesWriter } from '../formats/pmtiles/writer.js';
import { METADATA_FILE } from '../formats/tile-directory/layout.js';
import { clearRetiredTrees, publishTree, requireOwnTree } from '../formats/tile-directory/publish.js';
import { TileDirectoryWriter } from '../formats/tile-directory/writer.js';
import { removeTree } from '../formats/tile-directory/remove-tree.js';
import type { Pacer } from '../formats/tileset/pacer.js';
import type { TileWriter } from '../formats/tileset/writer.js';
import type { MergeJob } from './merge-job.js';

const DRAFT_NAME = /^\.sgpm-[0-9a-f]{24}\.partial(-journal)?$/;
const SCRATCH_NAME = /^[0-9a-f]{24}\.(state|stage)(-journal)?$/;

/** Every working file carries the merge's token in its name, so a merge never takes up the files of another. */
export class Destination {
  readonly path: string;
  readonly statePath: string;
  /** In the output folder, because only there can it be renamed into place. */
  readonly #draftPath: string;
  readonly #stagePath: string;

  constructor(
    private readonly job: MergeJob,
    token: string,
  ) {
    const { outDir, scratchDir, format } = job;
    this.path = format === 'dir' ? outDir : path.join(outDir, `planet.${format}`);
    this.statePath = path.join(scratchDir, `${token}.state`);
    this.#stagePath = path.join(scratchDir, `${token}.stage`);
    this.#draftPath = path.join(outDir, `.sgpm-${token}.partial`);
    for (const folder of [outDir, scratchDir]) mkdirSync(folder, { recursive: true });
    if (format === 'dir') requireOwnTree(outDir);
  }

  get hasDraft(): boolean {
    return existsSync(this.#draftPath);
  }

  get isResumable(): boolean {
    return (
      this.hasDraft && existsSync(this.statePath) && (this.job.format !== 'pmtiles' || existsSync(this.#stagePath))
    );
  }

  openWriter(treeBytes: number): TileWriter {
    const { format, dirCompression, consumeParts } = this.job;
    if (format === 'dir') return new TileDirectoryWriter(this.#draftPath, dirCompression, treeBytes);
    if (format === 'pmtiles') return new PmtilesWriter(this.#draftPath, this.#stagePath, consumeParts);
    return new MbtilesWriter(this.#draftPath);
  }

  /** Of the finished output, be it still a draft or in place. */
  identity(): string | undefined {
    const places = [this.#draftPath, this.path];
    const files = this.job.format === 'dir' ? places.map((tree) => path.join(tree, METADATA_FILE)) : places;
    const file = files.find((each) => existsSync(each));
    return file && fileIdentity(file);
  }

  async publish(pacer: Pacer): Promise<void> {
    const publish = { mbtiles: publishMbtiles, pmtiles: publishFile, dir: publishTree }[this.job.format];
    if (this.hasDraft) publish(this.#draftPath, this.path);
    if (this.job.format === 'dir') await clearRetiredTrees(this.path, pacer);
  }

  /** Deletes the working files of this and every earlier merge. The state goes first, as it vouches for the others. */
  async discardDrafts(pacer: Pacer): Promise<void> {
    const { outDir, scratchDir } = this.job;
    const scratch = readdirSync(scratchDir).filter((name) => SCRATCH_NAME.test(name));
    const isState = (name: string): number => Number(name.endsWith('.state'));
    for (const name of scratch.sort((a, b) => isState(b) - isState(a))) await rm(path.join(scratchDir, name));
    for (const name of readdirSync(outDir)) if (DRAFT_NAME.test(name)) await removeTree(path.join(outDir, name), pacer);
  }
}
