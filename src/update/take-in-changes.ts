/**
 * Writes a newer copy of the input. One write to the journal makes that copy the
 * data, so a failure before it changes nothing, and any later run carries on from it.
 */
import { mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { fileChecksum, fileIdentity, fingerprint } from '../formats/checksum.js';
import type { PbfHeader } from '../formats/osm-pbf/header.js';
import type { Census } from '../plan/census.js';
import { diskNeeds, requireDisk } from '../workdir/disk-space.js';
import { censusOf, surveyInput } from '../workdir/input.js';
import type { Build } from '../workdir/session.js';
import { checkedHeader, inspectInput } from '../sources/prepare/inspect.js';
import { type OsmiumPlace, readChangeFile } from './change-file.js';
import { ChangeSet } from './change-set.js';
import { downloadsFolder, givenChanges, type PendingChanges, replicatedChanges } from './pending-changes.js';
import { rewritePbf } from './rewrite.js';
import { tidyUpdates, updatedCopy, updatesFolder } from './updated-copy.js';

/** Rewritten blocks are compressed less than the input's, and new objects come in. */
const COPY_GROWTH = 1.1;

/** Returns the file that has the changes. */
export async function takeInChanges(build: Build, data: string, changeFiles: readonly string[]): Promise<string> {
  const { journal, signal } = build;
  const before = journal.fact('updates');
  const header = await headerOf(build, data);
  const history = before ?? {
    applied: [],
    position: {
      url: header.replicationUrl || undefined,
      sequence: header.replicationSequence,
      seconds: header.replicationSeconds || undefined,
    },
  };
  const pending = await (changeFiles.length > 0
    ? givenChanges(build, changeFiles, history)
    : replicatedChanges(build, history, header.bounds));
  if (pending.files.length === 0) {
    // A crash just after the last update's record leaves the copy before it.
    tidyUpdates(build);
    return data;
  }

  const origin = before?.origin ?? { identity: fileIdentity(data), checksum: await fileChecksum(data, signal) };
  const written = await writeCopy(build, data, header, pending);
  journal.setFact('updates', {
    ...pending.history,
    origin,
    fileName: written ? path.basename(written) : before?.fileName,
  });
  tidyUpdates(build);
  return written ?? data;
}

/** The bounds of an XML file are read from its converted copy. */
async function headerOf(build: Build, data: string): Promise<PbfHeader> {
  return checkedHeader(inspectInput(data) === 'osm.pbf' ? data : (await sortedData(build, data)).path);
}

/** The data as a PBF file in osmium's order, with the IDs that changes know. */
async function sortedData(build: Build, data: string): Promise<{ path: string; census: Census }> {
  if (data === updatedCopy(build, build.journal.fact('updates'))) {
    const census = build.journal.cached<Census>('census', fileIdentity(data)) ?? (await censusOf(build, data));
    return { path: data, census };
  }
  const input = await surveyInput(build, data);
  if (!input.renumbered) return input.open();
  const cause = `${data} has negative or huge IDs, so the map is drawn from a renumbered copy, which changes do not fit`;
  throw new SgpmError('input', `${cause}. Apply them with "osmium apply-changes", and build from the result.`);
}

/** Returns the new file, or undefined if the change files hold no objects. */
async function writeCopy(
  build: Build,
  data: string,
  { bounds }: PbfHeader,
  pending: PendingChanges,
): Promise<string | undefined> {
  const { runtime, folders, reporter, signal } = build;
  const scratchDir = mkdtempSync(path.join(folders.scratch, 'update-'));
  const place = { runtime, scratchDir, memoryMb: build.workMb, logPath: folders.log('osmium'), signal };
  const changes = new ChangeSet(path.join(scratchDir, 'changes.sqlite'), pending.precedence);
  try {
    await readChanges(build, pending, changes, place);
    if (changes.isEmpty) return undefined;
    const { path: input, census } = await sortedData(build, data);
    const output = path.join(updatesFolder(build), `${fingerprint(fileIdentity(input), pending.key)}.osm.pbf`);
    makeRoom(build, input, output);
    const { url, sequence, seconds } = pending.history.position;
    const header = { bounds, replicationUrl: url, replicationSequence: sequence, replicationSeconds: seconds };
    // Earlier changes may have brought negative IDs, which osmium has its own order for.
    const layout = census.sorted && census.lowestId > 0 ? census.layout : undefined;
    await rewritePbf({ ...place, input, layout, changes, header, output, reporter });
    return output;
  } finally {
    changes.close();
    rmSync(scratchDir, { recursive: true, force: true });
  }
}

async function readChanges(build: Build, pending: PendingChanges, into: ChangeSet, place: OsmiumPlace): Promise<void> {
  const progress = build.reporter.task('update', 'Reading the changes', pending.files.length, 'steps');
  for (const [index, file] of pending.files.entries()) {
    try {
      await readChangeFile(file, into, place);
    } catch (error) {
      throw error instanceof SgpmError && error.kind === 'input' ? pending.damaged(index, error) : error;
    }
    progress.update(index + 1);
  }
  progress.finish();
}

/** Drops what other unfinished updates wrote, and checks that the rest of this copy fits. */
function makeRoom(build: Build, input: string, output: string): void {
  mkdirSync(updatesFolder(build), { recursive: true });
  tidyUpdates(build, [output, downloadsFolder(build)]);
  const copyBytes = statSync(input).size * COPY_GROWTH;
  const writtenBytes = statSync(output, { throwIfNoEntry: false })?.size ?? 0;
  requireDisk(build, diskNeeds([[[updatesFolder(build), copyBytes - writtenBytes]]]));
}
