/** Applies changes to a small PBF file with `osmium apply-changes`, which holds all that it is given in memory. */
import { renameSync } from 'node:fs';
import path from 'node:path';
import type { SgpmError } from '../errors.js';
import { withFile, writeAll } from '../formats/file-bytes.js';
import { runOsmium } from '../runtime/osmium.js';
import { OPL_KINDS, type OsmiumPlace } from './change-file.js';
import type { Change } from './change-set.js';

/** Versions are kept, so that a change that is older than the data can be told later. They compress to little. */
const OUTPUT_FORMAT = 'pbf,add_metadata=version,pbf_compression_level=1';

const HIGHEST_VERSION = 2 ** 31 - 1;

/**
 * osmium takes two objects in a row with one ID for two versions of one, even if the first is the last node and the
 * second the first way, and drops the second. Deleting an object that sorts between them keeps them apart.
 */
const SEPARATORS = 'n4611686018427387904 v1 dD\nw4611686018427387904 v1 dD\n';

const WRITE_BYTES = 2 ** 18;

export interface BatchJob extends OsmiumPlace {
  /** What osmium may spend on the changes of one batch. */
  readonly batchBytes: number;
  readonly tooBig: SgpmError;
}

/** Replaces `file`, which lies in the scratch folder, by the file with the changes. */
export async function applyInBatches(file: string, changes: Iterable<Change>, job: BatchJob): Promise<void> {
  const [batch, clearing] = ['batch', 'clearing'].map((name) => new OplFile(path.join(job.scratchDir, `${name}.opl`)));
  const applyBatch = async (): Promise<void> => {
    for (const opl of [clearing, batch]) {
      if (opl.memoryBytes === 0) continue;
      const inputs = [
        { path: file, format: 'osm.pbf' },
        { path: opl.finish(), format: 'osc.opl' },
      ];
      await runOsmium({ ...job, args: ['apply-changes'], inputs, outputFormat: OUTPUT_FORMAT }, (made) =>
        renameSync(made, file),
      );
    }
  };

  // A deletion may carry the version of the object that it deletes. osmium 1.15 heeds it, and 1.18 does not.
  const [major, minor] = job.runtime.versions.osmium.split('.').map(Number);
  const deletionLead = major === 1 && minor <= 15 ? 0 : 1;
  for (const { kind, id, version, fields } of changes) {
    const name = `${OPL_KINDS[kind]}${id}`;
    // A change without a version would lose to any object that has one, so that object goes first.
    if (version === 0) clearing.add(`${name} v${HIGHEST_VERSION} dD`);
    if (fields !== null) batch.add(`${name} v${version} dV ${fields}`);
    else if (version > 0) batch.add(`${name} v${Math.min(version + deletionLead, HIGHEST_VERSION)} dD`);
    if (Math.max(batch.memoryBytes, clearing.memoryBytes) >= job.batchBytes) await applyBatch();
  }
  await applyBatch();
}

class OplFile {
  /** About what osmium needs for the lines since the last `finish`. */
  memoryBytes = 0;
  #unwritten = '';
  #isStarted = false;

  constructor(private readonly filePath: string) {}

  add(line: string): void {
    // A way's node takes 12 characters here, and 16 bytes there. A relation's member takes twice that.
    this.memoryBytes += 80 + 3 * line.length;
    this.#unwritten += `${line}\n`;
    if (this.#unwritten.length >= WRITE_BYTES) this.#write();
  }

  /** Completes the file and returns its path. Further lines start it anew. */
  finish(): string {
    this.#unwritten += SEPARATORS;
    this.#write();
    [this.memoryBytes, this.#isStarted] = [0, false];
    return this.filePath;
  }

  #write(): void {
    withFile(this.filePath, this.#isStarted ? 'a' : 'w', (fd) => writeAll(fd, Buffer.from(this.#unwritten)));
    [this.#unwritten, this.#isStarted] = ['', true];
  }
}
