/** Makes one input of several. An object that two of them share is kept once, as the newer file has it. */
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import { fileIdentity, fingerprint } from '../formats/checksum.js';
import { publishFile } from '../formats/durable-file.js';
import { widenBox } from '../geo/grid.js';
import { checkedHeader } from '../sources/prepare/inspect.js';
import { type SortInput, sortPbf } from '../sources/prepare/sort.js';
import { censusOf, convertToPbf } from './input.js';
import type { Build, Session } from './session.js';

const keyOf = (files: readonly string[]): string => fingerprint(files.map(fileIdentity));

/** Returns the one file that stands for these, if there is one already. */
export function combinedFile({ folders, journal }: Session, files: readonly string[]): string | undefined {
  if (new Set(files).size === 1) return files[0];
  return existsSync(folders.combinedInput) && journal.fact('combinedInputs') === keyOf(files)
    ? folders.combinedInput
    : undefined;
}

export async function combineInputs(build: Build, files: readonly string[]): Promise<string> {
  const { folders, journal, reporter, signal } = build;
  const scratchDir = mkdtempSync(path.join(folders.scratch, 'combine-'));
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  const inputs: (SortInput & { seconds: number })[] = [];
  for (const [index, file] of files.entries()) {
    const pbf = await convertToPbf(build, file, path.join(scratchDir, `input-${index}.osm.pbf`));
    const [{ bounds, replicationSeconds: seconds = Infinity }, { layout, nodeBounds }] = [
      checkedHeader(pbf),
      await censusOf(build, pbf),
    ];
    widenBox(box, bounds ?? nodeBounds ?? []);
    inputs.push({ path: pbf, layout, seconds });
  }
  const output = path.join(scratchDir, 'combined.osm.pbf');
  const header = { bounds: box[0] <= box[2] ? ([box[0], box[1], box[2], box[3]] as const) : undefined };
  // A file without a date has most likely been edited by hand, and so counts as the newest.
  inputs.sort((a, b) => b.seconds - a.seconds || 0);
  await sortPbf({ inputs, header, files: { name: files.join(', '), output, scratchDir }, reporter, signal });
  journal.setFact('combinedInputs', undefined);
  publishFile(output, folders.combinedInput);
  journal.setFact('combinedInputs', keyOf(files));
  rmSync(scratchDir, { recursive: true });
  return folders.combinedInput;
}
