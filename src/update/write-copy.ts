/** Writes the copy that the journal has as unfinished. Any command that needs the newest data does that first. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { requireReadableFile } from '../config/path-checks.js';
import { SgpmError } from '../errors.js';
import { fileEnds, fileIdentity } from '../formats/checksum.js';
import type { Census } from '../plan/census.js';
import { censusOf, surveyInput } from '../workdir/input.js';
import type { Build } from '../workdir/session.js';
import { rewritePbf } from './rewrite.js';
import { changesPath, isOrigin, tidyUpdates, undoPath, updatedCopy, updatesFolder } from './updated-copy.js';

/** The data as a PBF file in osmium's order, with the IDs that changes know. */
export async function sortedData(build: Build, data: string): Promise<{ path: string; census: Census }> {
  if (path.dirname(data) === updatesFolder(build)) {
    const census = build.journal.cached<Census>('census', fileIdentity(data)) ?? (await censusOf(build, data));
    return { path: data, census };
  }
  const input = await surveyInput(build, data);
  if (!input.renumbered) return input.open();
  const cause = `${data} has negative or huge IDs, so the map is drawn from a renumbered copy, which changes do not fit`;
  throw new SgpmError('input', `${cause}. Apply them with "osmium apply-changes", and build from the result.`);
}

export async function writeCopy(build: Build, inputPath: string): Promise<void> {
  const { config, journal, reporter, signal } = build;
  const known = journal.fact('updates');
  if (!known?.unfinished || !existsSync(changesPath(build)) || !(await isOrigin(build, known, inputPath))) return;
  const record = journal.fact('updates')!;
  const { sourceName, bounds, consumesSource } = known.unfinished;
  if (!sourceName) requireReadableFile(inputPath, 'input');
  const source = sourceName ? path.join(updatesFolder(build), sourceName) : inputPath;
  const input = sourceName ? source : (await sortedData(build, source)).path;
  const { url, sequence, seconds } = record.position;
  const output = updatedCopy(build, record)!;
  const { applied, census } = await rewritePbf({
    input,
    inputKey: sourceName ?? fileEnds(input),
    layout: async () => (await sortedData(build, source)).census.layout,
    changesPath: changesPath(build),
    header: { bounds, replicationUrl: url, replicationSequence: sequence, replicationSeconds: seconds },
    output,
    undoPath: record.basis && undoPath(build, record.basis),
    consumesInput: consumesSource,
    threads: config.threads,
    memoryMb: build.workMb,
    reporter,
    signal,
  });
  journal.atomically(() => {
    if (census) journal.cache('census', fileIdentity(output), census);
    journal.setFact('updates', { ...record, unfinished: undefined });
    journal.setFact('unreportedObjects', (journal.fact('unreportedObjects') ?? 0) + applied);
  });
  tidyUpdates(build);
}
