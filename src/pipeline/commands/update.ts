/** `sgpm update` takes changes into a copy of the input, and builds from that copy or patches the map with it. */
import { existsSync } from 'node:fs';
import type { Config } from '../../config/config.js';
import { requireReadableFile } from '../../config/path-checks.js';
import { SgpmError } from '../../errors.js';
import { WORLD_BOUNDS } from '../../geo/grid.js';
import type { Profile } from '../../tilemaker/profile.js';
import { changeFormat } from '../../update/change-file.js';
import { publishChangedTiles } from '../../update/changed-tiles.js';
import { type UpdateSettings, updateSettings } from '../../update/settings.js';
import { type ComingUpdate, takeInChanges } from '../../update/take-in-changes.js';
import { newestData, tidyUpdates, updatedCopy } from '../../update/updated-copy.js';
import { writeCopy } from '../../update/write-copy.js';
import type { RunOptions } from '../../workdir/open-session.js';
import type { BasisRecord } from '../../workdir/records.js';
import type { Build } from '../../workdir/session.js';
import { makeMapSpec } from '../bounds.js';
import { obtainShapes } from '../download.js';
import type { BuildResult } from '../merge.js';
import { announceUpdate } from '../opening-line.js';
import { settleBasis } from '../patch/basis.js';
import { patchMap } from '../patch/patch-map.js';
import { buildFromInput } from '../pipeline.js';
import { tryProfile } from '../try-profile.js';
import { withBuild } from './open-build.js';

export interface UpdateRequest {
  readonly workingDir: string;
  /** What the command sets, over the settings of the build. */
  readonly given: Partial<Config>;
  /** Without any, the update follows the replication server. */
  readonly changeFiles: readonly string[];
  /** The zooms below this one are left as they are. */
  readonly fromZoom?: number;
}

export interface UpdateReport {
  readonly appliedObjects: number;
  readonly changedTiles: number;
  /** This file lists those tiles. An update that had nothing to do writes none. */
  readonly changedTilesPath?: string;
}

export async function runUpdate(
  request: UpdateRequest,
  options: RunOptions,
): Promise<{ config: Config; result: BuildResult; report: UpdateReport }> {
  const { workingDir, given, changeFiles, fromZoom } = request;
  const settings = updateSettings(workingDir, given);
  // Only this command's own flag counts here: a build without the network says nothing against following a server.
  if (changeFiles.length === 0 && given.skipDownload)
    throw new SgpmError('download', '--skip-download forbids asking the replication server. Give change files.');
  changeFiles.forEach(changeFormat);

  return withBuild(
    settings.config,
    { ...options, preliminaryStages: ['download', 'update'], request: { settings: given, changeFiles, fromZoom } },
    async (build, profile) => {
      const result = await updateMap(build, profile, request, settings);
      const appliedObjects = build.journal.fact('unreportedObjects') ?? 0;
      const report = { appliedObjects, ...publishChangedTiles(build, appliedObjects > 0 || !result.upToDate) };
      build.journal.setFact('unreportedObjects', undefined);
      return { config: settings.config, result, report };
    },
  );
}

async function updateMap(
  build: Build,
  profile: Profile,
  { given, changeFiles, fromZoom }: UpdateRequest,
  { recorded, inputPath }: UpdateSettings,
): Promise<BuildResult> {
  const { journal, folders, reporter } = build;
  const { maxzoom } = profile.config.settings;
  if (fromZoom !== undefined && fromZoom > maxzoom)
    throw new SgpmError('flags', `--from-zoom ${fromZoom} is above the map's top zoom, which is ${maxzoom}.`);
  await tryProfile(build, profile);
  const drawn = await obtainShapes(build, profile);
  await writeCopy(build, inputPath);
  const copy = updatedCopy(build, journal.fact('updates'));
  if (given.pbfFile === inputPath || !copy || !existsSync(copy)) requireReadableFile(inputPath, 'input');
  const oldData = await newestData(build, inputPath);
  journal.setFact('settings', recorded);

  const draw = async (data: string, basis?: BasisRecord): Promise<BuildResult> => {
    journal.setFact('unreportedObjects', journal.fact('unreportedObjects') ?? 0);
    if (fromZoom !== undefined) return patchMap(build, { drawn, data, basis, fromZoom });
    const result = await buildFromInput(build, drawn, data);
    // The way back to the old map's data is of no more use.
    await settleBasis(build, data);
    tidyUpdates(build);
    return result;
  };
  // Newer changes would spoil the work of a patch that was stopped. They may be the cure for one that has failed.
  let finished: BuildResult | undefined;
  if (fromZoom !== undefined && existsSync(folders.patching)) {
    finished = await draw(oldData, await settleBasis(build, oldData)).catch((error: unknown) => {
      if (!(error instanceof SgpmError) || error.kind !== 'render') throw error;
      return void reporter.warn('The unfinished update fails again, so it is tried together with any newer changes.');
    });
  }
  const basis = await settleBasis(build, oldData);
  const spec = makeMapSpec(build, drawn, journal.fact('plan')?.bounds ?? WORLD_BOUNDS);
  const announce = (coming: ComingUpdate): void => announceUpdate(build, spec, coming, fromZoom !== undefined);
  const data = await takeInChanges(build, { inputPath, data: oldData, changeFiles, basis, announce });
  return finished && data === oldData ? finished : draw(data, basis);
}
