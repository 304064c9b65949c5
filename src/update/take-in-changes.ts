/**
 * Reads new changes, and has them written into a newer copy of the input. One write to the journal accepts them, so a
 * failure before it changes nothing, and any later run carries on from it.
 */
import { mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { fileChecksum, fileIdentity, fingerprint } from '../formats/checksum.js';
import type { PbfHeader } from '../formats/osm-pbf/header.js';
import type { Census } from '../plan/census.js';
import { freeStart } from '../runtime/disk.js';
import { checkedHeader, inspectInput } from '../sources/prepare/inspect.js';
import { diskNeeds, findShortage, requireDisk } from '../workdir/disk-space.js';
import type { BasisRecord } from '../workdir/records.js';
import type { Build } from '../workdir/session.js';
import { readChangeFile } from './change-file.js';
import { withChangeSet } from './change-set.js';
import { downloadsFolder, givenChanges, type PendingChanges, replicatedChanges } from './pending-changes.js';
import { changesPath, tidyUpdates, updatedCopy, updatesFolder } from './updated-copy.js';
import { sortedData, writeCopy } from './write-copy.js';

/** Rewritten blocks are compressed less than the input's, and new objects come in. */
const COPY_GROWTH = 1.15;

/** The copy takes this much more disk while it is written, and afterwards. */
interface CopyRoom {
  readonly peakBytes: number;
  readonly keptBytes: number;
}

export interface ComingUpdate extends CopyRoom {
  readonly objectCount: number;
  /** It is that of the data before the changes. */
  readonly census: Census;
}

export interface Intake {
  readonly inputPath: string;
  /** It is the file that has the updates so far. */
  readonly data: string;
  /** Without any, the changes come from the replication server. */
  readonly changeFiles: readonly string[];
  readonly basis?: BasisRecord;
  /** It is called before the long work starts. */
  announce(coming: ComingUpdate): void;
}

/** Returns the file that has the changes. */
export async function takeInChanges(build: Build, intake: Intake): Promise<string> {
  const [{ journal, signal }, { data, changeFiles, basis }] = [build, intake];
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

  mkdirSync(updatesFolder(build), { recursive: true });
  tidyUpdates(build, [downloadsFolder(build)]);
  const count = await readChanges(build, pending);
  const origin = before?.origin ?? { identity: fileIdentity(data), checksum: await fileChecksum(data, signal) };
  const dataSeconds = changeFiles.length > 0 ? Math.floor(Date.now() / 1000) : pending.history.position.seconds;
  const record = { ...before, ...pending.history, origin, basis, dataSeconds };
  if (count === 0) {
    journal.setFact('updates', record);
    tidyUpdates(build);
    return data;
  }

  const { path: source, census } = await sortedData(build, data);
  const consumesSource = makeRoom(build, source, (copy) => intake.announce({ objectCount: count, census, ...copy }));
  const unfinished = { sourceName: before?.fileName, bounds: header.bounds, consumesSource };
  const fileName = `${fingerprint(fileIdentity(source), pending.key)}.osm.pbf`;
  journal.setFact('updates', { ...record, fileName, unfinished });
  await writeCopy(build, intake.inputPath);
  return updatedCopy(build, journal.fact('updates'))!;
}

/** The bounds of an XML file are read from its converted copy. */
async function headerOf(build: Build, data: string): Promise<PbfHeader> {
  return checkedHeader(inspectInput(data) === 'osm.pbf' ? data : (await sortedData(build, data)).path);
}

/** Returns how many objects they change. */
function readChanges(build: Build, pending: PendingChanges): Promise<number> {
  const { runtime, folders, reporter, signal } = build;
  const place = {
    runtime,
    scratchDir: folders.scratch,
    memoryMb: build.workMb,
    logPath: folders.log('osmium'),
    signal,
  };
  const progress = reporter.task('update', 'Reading the changes', pending.files.length, 'steps');
  return withChangeSet(changesPath(build), async (changes) => {
    for (const [index, file] of pending.files.entries()) {
      try {
        await readChangeFile(file, changes, pending.precedence, place);
      } catch (error) {
        throw error instanceof SgpmError && error.kind === 'input' ? pending.damaged(index, error) : error;
      }
      progress.update(index + 1);
    }
    progress.finish();
    return changes.count();
  });
}

/** Checks that the copy fits. Returns whether the earlier copy has to give its room up as the new one grows. */
function makeRoom(build: Build, source: string, announce: (copy: CopyRoom) => void): boolean {
  const [folder, { size }] = [updatesFolder(build), statSync(source)];
  const isCopy = path.dirname(source) === folder;
  const needs = (bytes: number): ReturnType<typeof diskNeeds> => diskNeeds([[[folder, bytes]]]);
  const isTight = build.config.lowDisk || !!findShortage(needs(COPY_GROWTH * size));
  const consumes = isCopy && isTight && statSync(source).nlink === 1 && canFreeStart(folder);
  const [peakBytes, keptBytes] = [consumes, isCopy].map((isFreed) => (COPY_GROWTH - +isFreed) * size);
  announce({ peakBytes, keptBytes });
  requireDisk(build, needs(peakBytes));
  return consumes;
}

function canFreeStart(folder: string): boolean {
  const file = path.join(folder, 'trial');
  writeFileSync(file, 'x');
  const isFreed = freeStart(file, 1);
  rmSync(file);
  return isFreed;
}
