/** Runs a slicer and records what it made. */
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { buildSizes } from '../estimate/disk.js';
import { SILENT } from '../events.js';
import { fileIdentity, fingerprint } from '../formats/checksum.js';
import type { Rect } from '../geo/grid.js';
import { sliceName } from '../geo/slice-name.js';
import { takeCensus } from '../plan/census.js';
import type { CostModel } from '../plan/cost-model.js';
import { fullness, measureSlices, planSlices, scaleLoad } from '../plan/planner.js';
import type { MapSpec } from '../render/map-spec.js';
import type { Input } from '../workdir/input.js';
import { findKept, setAside, takeBack } from '../workdir/kept-work.js';
import type { Build } from '../workdir/session.js';
import { osmiumSlicer } from '../slice/osmium-slicer.js';
import { sliceByStreaming } from '../slice/stream/stream-slicer.js';
import type { CutRecord, SliceRecord } from '../workdir/records.js';
import { ONE_THREAD_MB } from '../threads/pool.js';
import { formatCount } from '../ui/units.js';
import { isLowDisk, makeRoomToSlice, requireRoom } from './disk-room.js';
import { cutKey, cutRules } from './large-areas.js';
import { planJob } from '../estimate/load.js';

/** Raise it when the slicer's temporary files change, so that those of an older sgpm are not carried on. */
const SLICER_FILES_VERSION = 3;

/** Gives every slice its data from this input: what was kept of it, or else a new cut if the disk can take the build. */
export async function cutNewSlices(build: Build, spec: MapSpec, input: Input): Promise<void> {
  const { journal } = build;
  const [key, keptCut] = [cutKey(build), findKept(build, 'cut')];
  const stale = journal.slices().filter(({ cut }) => cut?.key !== key);
  const uncut = stale.filter(({ rect }) => !keptCut(rect, key));
  if (uncut.length > 0) requireRoom(build, buildSizes(build, spec, input, { isNewInput: true }));
  setAside(
    build,
    stale.map(({ rect, cut }) => ({ rect, cut })),
    () => {
      for (const { rect, render } of stale) journal.putSlice({ rect, cut: keptCut(rect, key), render });
    },
  );
  await cutSlices(build, spec, input, uncut);
}

/** Cuts some slices from the input. Each keeps its tileset, which is good for as long as the digest is the same. */
export async function cutSlices(
  build: Build,
  spec: MapSpec,
  input: Input,
  slices: readonly SliceRecord[],
): Promise<void> {
  const { config, folders, journal, reporter, signal } = build;
  if (slices.length === 0) return;
  const { path: file, census } = await input.open();
  const rects = slices.map(({ rect }) => rect);
  const jobName = fingerprint(SLICER_FILES_VERSION, fileIdentity(file), cutKey(build), rects.map(sliceName));
  makeRoomToSlice(build, buildSizes(build, spec, input, { isNewInput: true }), jobName);

  const slicer = config.slicer === 'osmium' ? osmiumSlicer(build.runtime, folders.log('osmium')) : sliceByStreaming;
  const where = { outDir: folders.slices, scratchDir: path.join(folders.slicing, jobName) };
  const result = await slicer({
    input: file,
    inputBytes: statSync(file).size,
    layout: census.layout,
    rects,
    rules: cutRules(build),
    only: spec.only?.tiles,
    ...where,
    threads: config.threads,
    memoryMb: build.workMb,
    reporter,
    signal,
  });
  const key = cutKey(build);
  journal.atomically(() =>
    slices.forEach(({ rect, render }, index) =>
      journal.putSlice({ rect, render, cut: { key, ...result.slices[index] } }),
    ),
  );
  // A kept file that came out the same takes the new one's place, and so needs no room of its own.
  takeBack(build);
  rmSync(where.scratchDir, { recursive: true, force: true });
  if (isLowDisk(build)) rmSync(folders.preparedInput, { force: true });
  if (result.missingWayNodes) {
    reporter.warn(
      `Ways refer to ${formatCount(result.missingWayNodes)} nodes that the input lacks. Lines are broken there, and areas are left out.`,
    );
  }
}

/** A slice that is too big comes out as two or more, even where the model thinks that it fits. */
const SPLIT_FULLNESS = 1.7;

/**
 * Replaces a slice by smaller ones, cut from its own file with one thread. Returns none if it is a single tile of
 * the top zoom.
 */
export async function splitSlice(
  build: Build,
  spec: MapSpec,
  model: CostModel,
  rect: Rect,
  cut: CutRecord,
): Promise<SliceRecord[]> {
  const { folders, journal, signal } = build;
  const small = {
    input: folders.slicePbf(rect),
    inputBytes: cut.sizeBytes,
    threads: 1,
    memoryMb: ONE_THREAD_MB,
    reporter: SILENT,
    signal,
  };
  const census = await takeCensus(small);
  const job = planJob(build, spec, model, census);
  const [{ load }] = measureSlices(job, [rect]);
  const [limit] = job.limits;
  const squeeze = Math.max(1, SPLIT_FULLNESS / (fullness(load, limit) || 1));
  const limits = [scaleLoad(limit, squeeze)];
  const rects = planSlices({ ...job, limits }, [rect]).map((planned) => planned.rect);
  if (rects.length === 1) return [];

  const scratchDir = mkdtempSync(path.join(folders.scratch, 'split-'));
  const rules = { partial: journal.fact('cutRules')!.partial, skipped: [] };
  const result = await sliceByStreaming({
    ...small,
    layout: census.layout,
    rects,
    rules,
    outDir: folders.slices,
    scratchDir,
  });
  rmSync(scratchDir, { recursive: true });
  const parts = result.slices.map((content, index) => ({ rect: rects[index], cut: { key: cut.key, ...content } }));
  // The file goes first: a slice whose file is gone is cut again, but a file that no slice owns would stay for ever.
  rmSync(folders.slicePbf(rect));
  setAside(build, [{ rect, cut }], () => {
    journal.removeSlice(rect);
    for (const part of parts) journal.putSlice(part);
  });
  return parts;
}
