/** `sgpm plan` works out the slices that a build would use, and what it still has to do. It changes nothing. */
import { existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Config } from '../../config/config.js';
import { sliceLoad } from '../../dispatch/local-renderer.js';
import { specRecord } from '../../dispatch/map-spec-record.js';
import { SgpmError } from '../../errors.js';
import { buildSizes, type DiskEstimate, guessCounts } from '../../estimate/disk.js';
import { fingerprint } from '../../formats/checksum.js';
import type { Rect } from '../../geo/grid.js';
import { sliceName } from '../../geo/slice-name.js';
import type { CostModel } from '../../plan/cost-model.js';
import { slicesGeoJson } from '../../plan/geojson.js';
import { chooseLanes } from '../../plan/lanes.js';
import { measureSlices } from '../../plan/planner.js';
import type { MapSpec } from '../../render/map-spec.js';
import type { Profile } from '../../tilemaker/profile.js';
import { isShapefile } from '../../formats/shapefile/shape-source.js';
import type { SliceLoad } from '../../plan/cost-model.js';
import { freeBytes } from '../../runtime/disk.js';
import type { DiskNeed } from '../../workdir/disk-space.js';
import { combinedFile, combineInputs } from '../../workdir/combined-input.js';
import { type Input, peekAtInput } from '../../workdir/input.js';
import { findKept, hasFile } from '../../workdir/kept-work.js';
import type { RunOptions } from '../../workdir/open-session.js';
import type { Build } from '../../workdir/session.js';
import { peekInputs } from '../../sources/input.js';
import { isCompleteShapefile } from '../../sources/shapefiles.js';
import type { SliceRecord } from '../../workdir/records.js';
import { peekNewestData } from '../../update/updated-copy.js';
import { makeMapSpec, requireDataInBounds } from '../bounds.js';
import { planDisk } from '../disk-room.js';
import { locateSources, openSources } from '../download.js';
import { renderKey } from '../finished-work.js';
import { chooseCutRules, cutKey, requireRoomForGiants } from '../large-areas.js';
import { giantsIn, costModel, planJob } from '../../estimate/load.js';
import { currentOutput, isConsuming, sliceInputs } from '../merge.js';
import {
  guessBounds,
  guessWork,
  PLANET_BYTES,
  seaTileCount,
  timeStages,
  type Timing,
  totalSeconds,
} from '../../estimate/time.js';
import { chooseRects } from '../plan.js';
import { checkedProfile } from './open-build.js';
import { type Trial, withTrial } from '../../workdir/read-only-session.js';
import { tryProfile } from '../try-profile.js';
import { withWantedFiles } from '../wanted-files.js';

interface SliceForecast extends SliceLoad {
  readonly rect: Rect;
  readonly memoryMb: number;
  readonly seconds: number;
  /** The folder has it rendered with these settings. */
  readonly rendered: boolean;
}

interface Work {
  /** It is empty without the input. */
  readonly slices: readonly SliceForecast[];
  readonly sliceCount: number;
  /** The folder's slices cannot be used. */
  readonly mustCut: boolean;
  readonly timing: Timing;
  readonly upToDate: boolean;
}

export interface Forecast extends Pick<Work, 'slices' | 'sliceCount' | 'upToDate'> {
  readonly nodes: number;
  /** The input is not downloaded yet, so the figures come from its size. */
  readonly estimated: boolean;
  readonly downloadBytes: number;
  /** These shapefiles are not there yet, so their shapes are not counted. */
  readonly missingSources: readonly string[];
  readonly atOnce: number;
  readonly laneMemoryMb: number;
  readonly disk: Omit<DiskEstimate, 'moments'> & { readonly freeBytes: number; readonly needs: readonly DiskNeed[] };
  readonly seconds: number;
  /** It is a new file in the system's temporary folder. */
  readonly geoJsonPath: string;
}

export async function forecast(config: Config, options: RunOptions): Promise<Forecast> {
  const checked = checkedProfile(config);
  return withTrial(config, options, (trial) =>
    withWantedFiles(trial.writing, checked, (profile) => foresee(trial, profile)),
  );
}

async function foresee({ reading: build, writing }: Trial, profile: Profile): Promise<Forecast> {
  const { config, signal } = build;
  if (!writing.lacksTools) await tryProfile(writing, profile);
  const paths = locateSources(config, profile);
  const isThere = (file: string): boolean => (isShapefile(file) ? isCompleteShapefile(file) : existsSync(file));
  const missingSources = [...paths].filter(([, file]) => !isThere(file)).map(([name]) => name);
  const sources = await openSources(build, new Map([...paths].filter(([, file]) => isThere(file))));

  const inputs = await peekInputs(config, signal);
  const { files } = inputs;
  const downloadBytes = inputs.isUnsized ? PLANET_BYTES : inputs.downloadBytes;
  if (inputs.isUnsized && (config.pbfFile ?? config.region ?? config.inputs))
    throw new SgpmError(
      'download',
      "The input is not downloaded, and its server does not answer with the file's size.",
    );
  const wasCounted = build.journal.fact('input')?.key;
  const file = files && (combinedFile(build, files) ?? (await combineInputs(writing, files)));
  const input = file ? await peekAtInput(build, writing, await peekNewestData(build, file)) : undefined;
  const sizeBytes = inputs.isUnsized ? PLANET_BYTES : inputs.sizeBytes;
  const bounds = input?.bounds ?? guessBounds(sizeBytes);
  const spec = makeMapSpec(build, { profile, sources }, bounds);
  const model = costModel(build, spec);
  const lanes = chooseLanes(model, build.workMb, config.threads);
  if (input) await chooseCutRules(writing, spec, input);
  requireRoomForGiants(build, model);
  const counts = input ?? guessCounts(sizeBytes);
  const { timing, mustCut, ...work } = input
    ? await measureWork(build, spec, model, input, wasCounted === input.key)
    : { ...guessWork(build, spec, counts, [...paths.keys()]), slices: [], mustCut: true, upToDate: false };

  // The folder's tilesets say how large this map gets only if they are of this very spec.
  const isNewInput = mustCut || fingerprint(build.journal.fact('mapSpec')) !== fingerprint(specRecord(spec));
  const sizes = buildSizes(build, spec, counts, { sourceNames: [...paths.keys()], isNewInput });
  const { workBytes, outputBytes, peakBytes, lowDisk, ...disk } = planDisk(
    build,
    sizes,
    mustCut ? 'slice' : 'render',
    downloadBytes,
  );
  const needs = work.upToDate ? [] : disk.needs;
  const geoJsonPath = path.join(mkdtempSync(path.join(tmpdir(), 'sgpm-plan-')), 'slices.geojson');
  writeFileSync(geoJsonPath, slicesGeoJson(work.slices));
  return {
    ...work,
    nodes: counts.nodes,
    estimated: !input,
    downloadBytes,
    missingSources,
    atOnce: Math.min(lanes.count, work.sliceCount),
    laneMemoryMb: lanes.memoryMb,
    disk: { workBytes, outputBytes, peakBytes, lowDisk, freeBytes: freeBytes(config.workingDir), needs },
    seconds: Math.ceil(totalSeconds(timing)),
    geoJsonPath,
  };
}

async function measureWork(
  build: Build,
  spec: MapSpec,
  model: CostModel,
  input: Input,
  isCounted: boolean,
): Promise<Work> {
  await requireDataInBounds(build, spec, input);
  const { threads } = chooseLanes(model, build.workMb, build.config.threads);
  const job = planJob(build, spec, model, (await input.open()).census);
  const planned = measureSlices(job, await chooseRects(build, spec, input));
  const records = usableRecords(
    build,
    spec,
    planned.map(({ rect }) => rect),
  );
  build.journal.setFact('outline', build.config.outline);
  const inputs =
    build.journal.fact('mapSpec') &&
    sliceInputs(
      build,
      records.toSorted((a, b) => (sliceName(a.rect) < sliceName(b.rect) ? -1 : 1)),
    );
  const upToDate = inputs?.missingSlices === 0 && currentOutput(build, inputs) !== undefined;
  const isConsumed = upToDate || (!!inputs && isConsuming(build, inputs));

  const giants = build.journal.fact('giantAreas') ?? [];
  const slices = planned.map(({ rect, load: { nodes, ways } }, index) => {
    const sizes = giantsIn(giants, rect).map((giant) => giant.nodes);
    const load = sliceLoad(spec, rect, { nodes: Math.max(nodes, ...sizes), ways }, sizes);
    const { render } = records[index];
    const rendered = !!render && (isConsumed || !render.checksum || hasFile(build, { rect, render }));
    return {
      rect,
      ...load,
      memoryMb: model.memoryMb(load, threads),
      seconds: Math.ceil(model.coreSeconds(load)),
      rendered,
    };
  });
  const mustCut = records.some(({ rect, cut }, index) => !slices[index].rendered && !hasFile(build, { rect, cut }));
  const nodes = {
    census: isCounted ? 0 : input.nodes,
    slice: mustCut ? input.nodes : 0,
    merge: upToDate ? 0 : input.nodes,
  };
  const timing = timeStages(
    build,
    model,
    nodes,
    slices.flatMap(({ rendered, seconds }) => (rendered ? [] : seconds)),
    seaTileCount(spec),
  );
  return { slices, sliceCount: slices.length, mustCut, timing, upToDate };
}

/** Finds what the folder has, in its plan or kept, that was made from this input and with this spec. */
function usableRecords(build: Build, spec: MapSpec, rects: readonly Rect[]): SliceRecord[] {
  const [wantedCut, record] = [cutKey(build), specRecord(spec)];
  const [keptCut, keptRender] = [findKept(build, 'cut'), findKept(build, 'render')];
  const inPlan = new Map(build.journal.slices().map((slice) => [sliceName(slice.rect), slice]));
  return rects.map((rect) => {
    const now = inPlan.get(sliceName(rect));
    const cut = now?.cut?.key === wantedCut ? now.cut : keptCut(rect, wantedCut);
    const key = cut && renderKey(record, cut);
    return { rect, cut, render: key ? (now?.render?.key === key ? now.render : keptRender(rect, key)) : undefined };
  });
}
