/** The build, stage by stage. Each stage does only what the journal does not have yet. */
import { existsSync, rmSync } from 'node:fs';
import type { Config } from '../config/config.js';
import { isHttpUrl } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import { WORLD } from '../geo/grid.js';
import { DamagedPartError } from '../merge/merge.js';
import { loadProfile, type Profile } from '../render/profile.js';
import { type Scene, tileCount } from '../render/scene.js';
import type { ShapeSource } from '../render/shape-source.js';
import { obtainInput, remoteInputBytes } from '../sources/input.js';
import { inspectInput } from '../sources/prepare/inspect.js';
import type { InputRecord, OutputRecord, SliceRecord } from '../state/records.js';
import type { Build } from './build.js';
import { cutKey, cutSlices } from './cut.js';
import { type DiskEstimate, estimateDisk, INPUT_BYTES_PER_NODE, requireDisk, usedBytes } from './disk.js';
import { type Input, surveyInput } from './input.js';
import { currentOutput, isConsuming, mergeOutput, sliceRecipe } from './output.js';
import { adoptPlan, writeSlicesGeoJson } from './plan.js';
import { dropDamagedTilesets, dropStaleTilesets, renderSlices } from './render.js';
import { locateSources, makeScene, obtainSources, sceneRecord, tryProfile } from './scene.js';

export interface BuildResult extends OutputRecord {
  /** The output was there already. */
  readonly upToDate: boolean;
}

/** What to draw with. */
export interface Materials {
  readonly profile: Profile;
  readonly sources: readonly ShapeSource[];
}

/** How often files that turn out to be damaged are made again, before the disk itself is suspected. */
const MAX_ROUNDS = 4;

const SEA_SHARE = 0.7;

/** Refuses what is wrong with the user's own files at once, before tools are looked for or anything is fetched. */
export function checkedProfile(config: Config): Profile {
  const profile = loadProfile(config);
  locateSources(config, profile);
  if (config.pbfFile && !isHttpUrl(config.pbfFile) && !config.skipSlicing) inspectInput(config.pbfFile);
  return profile;
}

export async function obtainMaterials(build: Build, profile: Profile): Promise<Materials> {
  await tryProfile(build, profile);
  return { profile, sources: await obtainSources(build, locateSources(build.config, profile)) };
}

/** Downloads what is missing, the small files first, once it is clear that the disk can take the build. */
export async function obtainEverything(build: Build, profile: Profile): Promise<[Materials, inputPath: string]> {
  const { config, reporter, signal } = build;
  await tryProfile(build, profile);
  const downloadBytes = (await remoteInputBytes(config, signal)) ?? 0;
  requireDisk(build, estimateDisk(config, downloadBytes / INPUT_BYTES_PER_NODE, 0), downloadBytes, 0);
  return [await obtainMaterials(build, profile), await obtainInput(config, reporter, signal)];
}

export async function buildFromInput(
  build: Build,
  { profile, sources }: Materials,
  inputPath: string,
): Promise<BuildResult> {
  const { journal } = build;
  const input = await surveyInput(build, inputPath);
  const scene = makeScene(build, profile, sources, input.bounds);
  await adoptPlan(build, scene, input);
  const uncut = journal.slices().filter((slice) => slice.cut?.key !== cutKey(build, input));
  if (uncut.length > 0) requireDisk(build, diskEstimate(build.config, scene, input), 0, usedBytes(build));
  await cutSlices(build, input, uncut);
  return buildFromSlices(build, scene, input);
}

/** Renders and merges. Without the input to cut from, a slice whose file is gone is an error. */
export async function buildFromSlices(build: Build, scene: Scene, input: Input | InputRecord): Promise<BuildResult> {
  const { journal, folders, config } = build;
  dropStaleTilesets(build, sceneRecord(scene));
  for (const { rect, render } of journal.slices())
    if (render && config.lowDisk) rmSync(folders.slicePbf(rect), { force: true });
  const recipe = sliceRecipe(build, journal.slices());
  const current = recipe.missingSlices === 0 && currentOutput(build, recipe);
  if (current) return { ...current, upToDate: true };
  if (!isConsuming(build, recipe)) await dropDamagedTilesets(build);
  const finished = journal.slices().filter((slice) => slice.render).length;
  if (finished > 0) build.reporter.info(`${finished} of ${journal.slices().length} slices are rendered already.`);

  for (let round = 1; ; round++) {
    const unrendered = (): SliceRecord[] => journal.slices().filter((slice) => !slice.render);
    const fileless = unrendered().filter(({ rect, cut }) => !cut || !existsSync(folders.slicePbf(rect)));
    if ('open' in input) await cutSlices(build, input, fileless);
    else if (fileless.length > 0) {
      throw new SgpmError(
        'input',
        `${folders.slicePbf(fileless[0].rect)} is missing or damaged. Run without --skip-slicing to cut it again.`,
      );
    }
    if (unrendered().length > 0) await renderSlices(build, scene, unrendered());
    writeSlicesGeoJson(build);
    try {
      if (unrendered().length === 0)
        return { ...(await mergeOutput(build, sliceRecipe(build, journal.slices()), config.lowDisk)), upToDate: false };
    } catch (error) {
      if (!(error instanceof DamagedPartError) || round === MAX_ROUNDS) throw error;
      await dropDamagedTilesets(build);
      if (unrendered().length === 0) throw error;
    }
    if (round === MAX_ROUNDS)
      throw new SgpmError('disk', `Files in ${folders.root} keep getting damaged. Check the disk.`);
  }
}

export function diskEstimate(config: Config, scene: Scene, input: InputRecord): DiskEstimate {
  const { layers, settings } = scene.profile.config;
  const fillsTopZoom = scene.sources.some(({ name }) =>
    Object.values(layers).some((layer) => layer.source === name && layer.maxzoom >= settings.maxzoom),
  );
  return estimateDisk(config, input.nodes, fillsTopZoom ? SEA_SHARE * tileCount(scene, WORLD) : 0);
}
