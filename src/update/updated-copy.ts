/** Keeps the updated copy of the input, and decides whether a build draws that copy or the input itself. */
import { existsSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { fileChecksum, fileIdentity } from '../formats/checksum.js';
import type { BasisRecord, UpdatesRecord } from '../workdir/records.js';
import type { Build, Session } from '../workdir/session.js';
import { surveyInput } from '../workdir/input.js';

/** It holds the updated copy, and what an unfinished update has downloaded and written. */
export function updatesFolder({ folders }: Session): string {
  return path.join(folders.state, 'updates');
}

export function updatedCopy(session: Session, record: UpdatesRecord | undefined): string | undefined {
  return record?.fileName && path.join(updatesFolder(session), record.fileName);
}

/** These changes are being applied. */
export function changesPath(session: Session): string {
  return path.join(updatesFolder(session), 'changes.sqlite');
}

/** These changes lead from the newest data back to a basis. */
export function undoPath(session: Session, basis: BasisRecord): string {
  return path.join(updatesFolder(session), `undo-${basis.key}.sqlite`);
}

/** Deletes all in the updates folder but what the journal needs, and the paths that start with one of `kept`. */
export function tidyUpdates(session: Session, kept: readonly string[] = []): void {
  const [folder, record] = [updatesFolder(session), session.journal.fact('updates')];
  if (record?.unfinished) return;
  const starts = record?.basis ? [...kept, undoPath(session, record.basis)] : kept;
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const file = path.join(folder, name);
    if (name !== record?.fileName && !starts.some((start) => file.startsWith(start))) rmSync(file, { recursive: true });
  }
}

/** The file that a build would draw, without ending any updates. */
export async function peekNewestData(session: Session, inputPath: string): Promise<string> {
  const record = session.journal.fact('updates');
  const copy = updatedCopy(session, record);
  return record && copy && existsSync(copy) && (await isOrigin(session, record, inputPath)) ? copy : inputPath;
}

/** The file to draw: the updated copy if it stems from this input, or else the input, which then ends the updates. */
export async function newestData(build: Build, inputPath: string): Promise<string> {
  const { journal, reporter } = build;
  const record = journal.fact('updates');
  if (!record) return inputPath;
  const copy = updatedCopy(build, record);
  if (copy && !existsSync(copy)) {
    reporter.warn(`The updated data, ${copy}, is gone. The map goes back to ${inputPath}, without the updates.`);
  } else if (await isOrigin(build, record, inputPath)) {
    return copy ?? inputPath;
  } else {
    // A file that cannot be drawn is refused here, before it costs the updates.
    await surveyInput(build, inputPath);
    if (copy) reporter.warn(`${inputPath} is not the file that was updated here. It replaces that and its updates.`);
  }
  journal.setFact('updates', undefined);
  tidyUpdates(build);
  return inputPath;
}

/**
 * Gives `draw` the file to build from. The updates of another input end, and a later update takes this build's
 * settings, only once its map is complete.
 */
export async function withNewestData<T>(
  build: Build,
  inputPath: string,
  draw: (data: string) => Promise<T>,
): Promise<T> {
  const { journal, config, reporter } = build;
  const settings = { ...config, queue: undefined, pbfFile: inputPath, region: undefined, inputs: undefined };
  if (!journal.fact('outputs')) journal.setFact('settings', settings);
  const data = await peekNewestData(build, inputPath);
  if (data !== inputPath) reporter.info(`The map keeps the updates that were applied to ${inputPath}.`);
  else if (journal.fact('updates')?.fileName)
    reporter.info(`This map is drawn from ${inputPath}, without the updates.`);
  const result = await draw(data);
  await newestData(build, inputPath);
  journal.setFact('settings', settings);
  return result;
}

/** Copying a working folder gives the input in it a new time, so only other content makes it another file. */
export async function isOrigin(
  { journal, signal }: Session,
  record: UpdatesRecord,
  inputPath: string,
): Promise<boolean> {
  // `sgpm update` has no need of the input once there is a copy.
  if (record.fileName && !existsSync(inputPath)) return true;
  const identity = fileIdentity(inputPath);
  if (identity === record.origin.identity) return true;
  if ((await fileChecksum(inputPath, signal)) !== record.origin.checksum) return false;
  journal.setFact('updates', { ...record, origin: { ...record.origin, identity } });
  return true;
}
