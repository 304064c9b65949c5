/** Runs the merge and keeps track of the outputs that it made. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { type FailureKind, SgpmError } from '../errors.js';
import { fileEnds, fingerprint } from '../formats/checksum.js';
import { intersectBounds } from '../geo/grid.js';
import type { MergeJob, MergePart } from '../merge/merge-job.js';
import { EmptyMapError, merge } from '../merge/merge.js';
import type { OutputRecord, SliceRecord } from '../state/records.js';
import type { Session } from './build.js';

/** What is to be merged. */
export interface Recipe extends Pick<MergeJob, 'parts' | 'bounds' | 'featureLimits'> {
  /** Of all the above. */
  readonly key: string;
  readonly missingSlices: number;
}

export function outputPath({ outDir, format }: Pick<Config, 'outDir' | 'format'>): string {
  return format === 'dir' ? outDir : path.join(outDir, `planet.${format}`);
}

function outputForm({ format, dirCompression }: Config): string {
  return format === 'dir' ? `dir-${dirCompression}` : format;
}

/** For the slices that the journal has as rendered. */
export function sliceRecipe(
  { journal, folders }: Pick<Session, 'journal' | 'folders'>,
  slices: readonly SliceRecord[],
): Recipe {
  const { bounds, featureLimits } = journal.fact('scene')!;
  const parts = slices.flatMap(({ rect, render }): MergePart[] =>
    render?.checksum ? [{ rect, path: folders.sliceTileset(rect) }] : [],
  );
  const key = fingerprint(slices.map(({ rect, render }) => [rect, render?.key]));
  return { parts, bounds, featureLimits, key, missingSlices: slices.filter((slice) => !slice.render).length };
}

/** For tilesets that were made elsewhere. `identities` tell one version of each from another. */
export function foreignRecipe(parts: readonly MergePart[], identities: readonly string[]): Recipe {
  return { parts, featureLimits: [], key: fingerprint(identities), missingSlices: 0 };
}

export function outputIdentity({ path: output, format }: Pick<OutputRecord, 'path' | 'format'>): string | undefined {
  const file = format === 'dir' ? path.join(output, 'metadata.json') : output;
  return existsSync(file) ? fileEnds(file) : undefined;
}

/** The output, if it is there and was made from this recipe. It may have moved with the working folder. */
export function currentOutput({ config, journal }: Session, recipe: Recipe): OutputRecord | undefined {
  const place = { path: outputPath(config), format: config.format };
  const identity = outputIdentity(place);
  const record = journal
    .fact('outputs')
    ?.find((output) => output.key === recipe.key && output.form === outputForm(config) && output.identity === identity);
  return record && { ...record, ...place };
}

export async function mergeOutput(session: Session, recipe: Recipe, consumeParts: boolean): Promise<OutputRecord> {
  const { config, journal, folders, reporter, signal } = session;
  if (consumeParts) journal.setFact('consumingMerge', mergeKey(session, recipe));
  const { format, dirCompression, outDir } = config;
  const result = await merge({
    ...recipe,
    format,
    dirCompression,
    outDir,
    scratchDir: path.join(folders.state, 'merge'),
    fingerprint: mergeKey(session, recipe),
    consumeParts,
    memoryMb: session.workMb,
    reporter,
    signal,
  }).catch((error: unknown) => {
    if (!(error instanceof EmptyMapError)) throw error;
    journal.setFact('consumingMerge', undefined);
    throw Object.assign(explainEmptyMap(session, recipe), { cause: error });
  });
  const identity = outputIdentity({ path: result.path, format })!;
  const record = {
    ...result,
    format,
    form: outputForm(config),
    identity,
    key: recipe.key,
    missingSlices: recipe.missingSlices,
  };
  journal.atomically(() => {
    journal.setFact('outputs', [
      record,
      ...(journal.fact('outputs') ?? []).filter((output) => output.path !== record.path),
    ]);
    journal.setFact('consumingMerge', undefined);
  });
  return record;
}

function explainEmptyMap({ config, journal }: Session, { bounds }: Recipe): SgpmError {
  const explained = (kind: FailureKind, cause: string): SgpmError =>
    new SgpmError(kind, `The map has no tiles, so it was not written. ${cause}`);
  const dataBounds = journal.fact('input')?.bounds;
  if (!bounds) return explained('input', 'The tilesets hold no features.');
  if (dataBounds && !intersectBounds(bounds, dataBounds))
    return explained('flags', `The bounds ${bounds.join()} lie outside the input's, ${dataBounds.join()}.`);
  if (config.tilemakerProcess ?? config.tilemakerConfig) {
    const checks = "the script's node_keys, the files that it reads, and the layers' zooms";
    return explained('config', `The profile draws nothing of this input. Check ${checks}.`);
  }
  return explained('input', 'The input has no object with tags that the profile draws, within the bounds and zooms.');
}

function mergeKey({ config }: Session, recipe: Recipe): string {
  return fingerprint(recipe.key, outputForm(config), path.relative(config.workingDir, config.outDir));
}

/** Whether a merge of this recipe has begun to delete its parts, which are then not to be made again. */
export function isConsuming(session: Session, recipe: Recipe): boolean {
  return session.journal.fact('consumingMerge') === mergeKey(session, recipe);
}
