/** Runs the merge and keeps track of the outputs that it made. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { type FailureKind, SgpmError } from '../errors.js';
import { finishLayers } from '../finish/finish-tile.js';
import { fileEnds, fingerprint } from '../formats/checksum.js';
import { FORMATS, outputPath } from '../formats/output-formats.js';
import { withTileset } from '../formats/tileset/open.js';
import { type TileReader, UnreadableTilesetError } from '../formats/tileset/tileset.js';
import type { Rect } from '../geo/grid.js';
import type { MergeJob, MergePart } from '../merge/merge-job.js';
import { EmptyMapError, merge } from '../merge/merge.js';
import { noteChangedTiles, pairTiles } from '../update/changed-tiles.js';
import { clearKeptWork } from '../workdir/kept-work.js';
import type { Session } from '../workdir/session.js';
import { movedPath } from '../workdir/folders.js';
import type { OutputRecord, RenderRecord, SliceRecord } from '../workdir/records.js';
import { isLowDisk } from './disk-room.js';

export interface BuildResult extends OutputRecord {
  /** The output was there already. */
  readonly upToDate: boolean;
}

export interface MergeInputs extends Pick<MergeJob, 'parts' | 'bounds' | 'outline' | 'featureLimits' | 'finishLayers'> {
  /** The key covers the parts and what they were drawn with. */
  readonly key: string;
  readonly missingSlices: number;
}

function outputForm({ format, dirCompression }: Config): string {
  return FORMATS[format].isCompressionChosen ? `${format}-${dirCompression}` : format;
}

export function partsKey(
  { journal }: Pick<Session, 'journal'>,
  slices: readonly { readonly rect: Rect; readonly render?: Pick<RenderRecord, 'key'> }[],
): string {
  const outline = journal.fact('outline');
  return fingerprint(
    slices.map(({ rect, render }) => [rect, render?.key]),
    ...(outline ? [outline] : []),
  );
}

/** Takes the slices that the journal has as rendered. */
export function sliceInputs(
  { journal, folders }: Pick<Session, 'journal' | 'folders'>,
  slices: readonly SliceRecord[],
): MergeInputs {
  const { bounds, featureLimits, finishing } = journal.fact('mapSpec')!;
  const parts = slices.flatMap(({ rect, render }): MergePart[] =>
    render?.checksum ? [{ rect, path: folders.sliceTileset(rect), checksum: render.checksum }] : [],
  );
  return {
    parts,
    bounds,
    outline: journal.fact('outline'),
    featureLimits,
    finishLayers: finishing && ((layers, zoom) => finishLayers(layers, zoom, finishing)),
    key: partsKey({ journal }, slices),
    missingSlices: slices.filter((slice) => !slice.render).length,
  };
}

/** Takes tilesets that were made elsewhere. `identities` tell one version of each from another. */
export function foreignInputs(parts: readonly MergePart[], identities: readonly string[]): MergeInputs {
  return { parts, featureLimits: [], key: fingerprint(identities), missingSlices: 0 };
}

export function outputIdentity({ path: output, format }: Pick<OutputRecord, 'path' | 'format'>): string | undefined {
  const file = FORMATS[format].mainFile(output);
  return existsSync(file) ? fileEnds(file) : undefined;
}

/** Lists the outputs that are still as they were made, the latest first. Those in the working folder move with it. */
export function recordedOutputs({ journal, folders }: Pick<Session, 'journal' | 'folders'>): OutputRecord[] {
  return (journal.fact('outputs') ?? []).flatMap((record) => {
    // The first release did not note the folder, but its default output lay in it.
    const [, usualDir] = /^(.*)\/out(\/planet\.\w+)?$/.exec(record.path) ?? [];
    const oldDirs = record.workingDir ? [record.workingDir] : [usualDir, journal.fact('settings')?.workingDir];
    const places = oldDirs.map((dir) => (dir ? movedPath(record.path, dir, folders.root) : record.path));
    const found = places.find((path) => {
      const identity = outputIdentity({ ...record, path });
      return record.isBeingPatched ? identity : identity === record.identity;
    });
    return found ? { ...record, path: found, workingDir: folders.root } : [];
  });
}

/** Returns the record of the map that these settings would replace, if that is as sgpm left it. */
export function outputInPlace(session: Session): OutputRecord | undefined {
  const { config } = session;
  return recordedOutputs(session).find(({ path, form }) => path === outputPath(config) && form === outputForm(config));
}

/** Makes it the latest output. */
export function recordOutput(session: Session, record: OutputRecord): void {
  session.journal.setFact('outputs', [record, ...recordedOutputs(session).filter(({ path }) => path !== record.path)]);
}

/** The output, if it is there and was made from these inputs. It may have moved with the working folder. */
export function currentOutput({ config, journal }: Session, inputs: MergeInputs): OutputRecord | undefined {
  const place = { path: outputPath(config), format: config.format };
  const identity = outputIdentity(place);
  const record = journal
    .fact('outputs')
    ?.find((output) => output.key === inputs.key && output.form === outputForm(config) && output.identity === identity);
  return record && { ...record, ...place };
}

export async function mergeSlices(session: Session): Promise<OutputRecord> {
  const output = await mergeOutput(session, sliceInputs(session, session.journal.slices()), isLowDisk(session));
  session.journal.setFact('lowDisk', undefined);
  clearKeptWork(session);
  return output;
}

export async function mergeOutput(session: Session, inputs: MergeInputs, consumeParts: boolean): Promise<OutputRecord> {
  const { config, journal, folders, reporter, signal } = session;
  if (consumeParts) journal.setFact('consumingMerge', mergeKey(session, inputs));
  const { format, dirCompression, outDir, outName } = config;
  const { always, ofFiles } = (inputs.bounds && journal.fact('mapMetadata')) || {};
  if (outputInPlace(session)?.dataDates && journal.fact('plan')?.inputKey !== journal.fact('input')?.key)
    reporter.warn(
      'The slices are older than the map\'s updates, so the new map lacks those. "sgpm update" brings them back.',
    );
  const result = await merge({
    ...inputs,
    metadata: { ...always, ...(format === 'mbtiles' ? {} : ofFiles) },
    format,
    dirCompression,
    outDir,
    outName,
    scratchDir: folders.merging,
    fingerprint: mergeKey(session, inputs),
    consumeParts,
    beforePublishing:
      journal.fact('unreportedObjects') === undefined ? undefined : (draft) => noteChanges(session, draft),
    memoryMb: session.workMb,
    reporter,
    signal,
  }).catch((error: unknown) => {
    if (!(error instanceof EmptyMapError)) throw error;
    journal.setFact('consumingMerge', undefined);
    throw Object.assign(explainEmptyMap(session, inputs), { cause: error });
  });
  const identity = outputIdentity({ path: result.path, format })!;
  const record = {
    ...result,
    workingDir: folders.root,
    format,
    form: outputForm(config),
    identity,
    key: inputs.key,
    missingSlices: inputs.missingSlices,
  };
  journal.atomically(() => {
    recordOutput(session, record);
    journal.setFact('consumingMerge', undefined);
  });
  return record;
}

/** During an update, it notes the tiles in which a finished draft differs from the map that it replaces. */
async function noteChanges(session: Session, draft: { path: string; tileCount: number }): Promise<void> {
  const { config } = session;
  const format = FORMATS[config.format];
  const note = (old?: TileReader): Promise<unknown> =>
    withTileset(draft.path, (fresh) => noteChangedTiles(session, pairTiles(format, old, fresh), draft.tileCount));
  await withTileset(outputPath(config), note).catch((error: unknown) => {
    // Every tile counts as changed where the old map is damaged.
    if (error instanceof UnreadableTilesetError && error.path !== draft.path) return note();
    throw error;
  });
}

function explainEmptyMap({ config }: Session, { bounds }: MergeInputs): SgpmError {
  const explained = (kind: FailureKind, cause: string): SgpmError =>
    new SgpmError(kind, `The map has no tiles, so it was not written. ${cause}`);
  if (!bounds) return explained('input', 'The tilesets hold no features.');
  if (config.tilemakerProcess ?? config.tilemakerConfig) {
    const checks = "the script's node_keys, the files that it reads, and the layers' zooms";
    return explained('config', `The profile draws nothing of this input. Check ${checks}.`);
  }
  return explained('input', 'The input has no object with tags that the profile draws, within the bounds and zooms.');
}

function mergeKey({ config }: Session, inputs: Pick<MergeInputs, 'key'>): string {
  return fingerprint(
    inputs.key,
    outputForm(config),
    path.relative(config.workingDir, config.outDir),
    ...(config.outName ? [config.outName] : []),
  );
}

/** Whether a merge of these inputs has begun to delete its parts, which are then not to be made again. */
export function isConsuming(session: Session, inputs: Pick<MergeInputs, 'key'>): boolean {
  return session.journal.fact('consumingMerge') === mergeKey(session, inputs);
}
