/** `--from-zoom`: brings a map's high zooms up to date by drawing only the tiles that have to change. */
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { specRecord } from '../../dispatch/map-spec-record.js';
import { fingerprint } from '../../formats/checksum.js';
import { TileSet } from '../../geo/tile-set.js';
import type { MapSpec } from '../../render/map-spec.js';
import { formatCount } from '../../ui/units.js';
import { isoTime } from '../../update/replication.js';
import { tidyUpdates, undoPath } from '../../update/updated-copy.js';
import type { Input } from '../../workdir/input.js';
import { forgetOtherInputs } from '../../workdir/kept-work.js';
import type { BasisRecord, OutputRecord } from '../../workdir/records.js';
import type { Build } from '../../workdir/session.js';
import type { ProfileWithShapes } from '../download.js';
import { cutRules } from '../large-areas.js';
import { type BuildResult, outputInPlace, recordOutput } from '../merge.js';
import { buildFromPlan, settleSpec } from '../pipeline.js';
import { applyPatch } from './apply.js';
import { recordBasis, settingsKey, type Standing, standingOf } from './basis.js';
import { redraw } from './redraw.js';
import { findStaleTiles } from './stale-tiles.js';

export interface PatchRequest {
  readonly drawn: ProfileWithShapes;
  /** It is the file with the newest data. */
  readonly data: string;
  readonly basis?: BasisRecord;
  readonly fromZoom: number;
}

/** Where the map cannot be patched, it says why and updates all of it. */
export async function patchMap(build: Build, { drawn, data, basis, fromZoom }: PatchRequest): Promise<BuildResult> {
  const { reporter } = build;
  // What a build says of a new input is not true of a patch.
  const { input, spec } = await settleSpec({ ...build, reporter: { ...reporter, info: () => {} } }, drawn, data);
  const [map, standing] = [outputInPlace(build), basis && standingOf(build, basis)];
  const obstacle = !map
    ? 'The map is not there, or has been changed by another program'
    : basis?.outputKey !== map.key || !standing
      ? 'The map was made from other data'
      : findObstacle(build, spec, input, basis, fromZoom);
  if (obstacle) {
    reporter.warn(`${obstacle}, so all zooms are updated.`);
    return buildFromPlan(build, spec, input);
  }
  const compared = await catchUp(build, spec, input, basis!, standing!);
  const result = await patchTiles(build, spec, input, map!, compared, fromZoom);
  rmSync(build.folders.patching, { recursive: true, force: true });
  forgetOtherInputs(build);
  return result;
}

function findObstacle(
  { config }: Build,
  spec: MapSpec,
  input: Input,
  basis: BasisRecord,
  fromZoom: number,
): string | undefined {
  if (basis.settingsKey !== settingsKey(specRecord(spec), config.outline, config.skipRelations))
    return 'The map has other bounds, or was drawn with other settings, shapefiles or tools';
  if (input.renumbered) return 'The data has been renumbered';
  if (config.slicer !== 'stream') return '--from-zoom needs --slicer stream';
  const layers = Object.values(spec.profile.config.layers);
  if (layers.some(({ declutter_below: below = 0 }) => below > fromZoom))
    return `The profile declutters zoom ${fromZoom}, where a change can move labels far away`;
  return undefined;
}

/** Returns a folder for one job, and deletes what any other has left. */
function jobFolder({ folders }: Build, ...job: unknown[]): string {
  const name = fingerprint(...job);
  mkdirSync(path.join(folders.patching, name), { recursive: true });
  for (const other of readdirSync(folders.patching))
    if (other !== name) rmSync(path.join(folders.patching, other), { recursive: true });
  return path.join(folders.patching, name);
}

type Compared = Standing & { readonly basis: BasisRecord };

/** Makes the newest data the basis, and adds the tiles that differ between the two to the stale ones. */
async function catchUp(
  build: Build,
  spec: MapSpec,
  input: Input,
  basis: BasisRecord,
  standing: Standing,
): Promise<Compared> {
  if (!existsSync(undoPath(build, basis))) return { ...standing, basis };
  const [rules, folder] = [cutRules(build), jobFolder(build, basis.key, input.key)];
  const comparison = { spec, input, undoPath: undoPath(build, basis), rules: [standing.rules, rules] as const, folder };
  const stale = standing.stale.union(await findStaleTiles(build, comparison));
  const compared = { stale, rules, basis: { ...basis, key: fingerprint(basis.key, input.key) } };
  recordBasis(build, compared.basis, compared);
  tidyUpdates(build);
  return compared;
}

async function patchTiles(
  build: Build,
  spec: MapSpec,
  input: Input,
  old: OutputRecord,
  { basis, stale, rules }: Compared,
  fromZoom: number,
): Promise<BuildResult> {
  const { journal, reporter } = build;
  const tiles = TileSet.of(stale.ranges(fromZoom));
  const dataDates = datesAfter(old, basis, spec, fromZoom, journal.fact('updates')?.dataSeconds ?? basis.dataSeconds);
  if (tiles.size === 0 && !old.isBeingPatched && dataDates === old.dataDates) return { ...old, upToDate: true };
  reporter.info(`${formatCount(tiles.size)} tile(s) from zoom ${fromZoom} up may have changed, and are drawn again.`);
  const folder = jobFolder(build, basis.key, input.key, fromZoom);
  const drawnPath = tiles.size > 0 ? await redraw(build, spec, input, tiles, folder) : undefined;

  // No merge has this key, so the next plain update or build makes the whole map.
  const map = { ...old, key: fingerprint('patched', basis.key, fromZoom), dataDates };
  const record = (output: OutputRecord, left: TileSet): void =>
    journal.atomically(() => {
      recordOutput(build, output);
      recordBasis(build, { ...basis, outputKey: output.key }, { stale: left, rules });
    });
  const onBegin = (): void => record({ ...map, dataDates: old.dataDates, isBeingPatched: true }, stale);
  const patched = await applyPatch(build, { map, tiles, drawnPath, folder, onBegin });
  record(patched, TileSet.of(stale.ranges(0, fromZoom)));
  return { ...patched, upToDate: false };
}

/** Returns the map's own dates if the zooms from one up have this time already. */
function datesAfter(
  { dataDates }: OutputRecord,
  basis: BasisRecord,
  { profile }: MapSpec,
  fromZoom: number,
  seconds: number,
): OutputRecord['dataDates'] {
  const { minzoom, maxzoom } = profile.config.settings;
  const before = Object.entries(dataDates ?? { [minzoom]: isoTime(basis.dataSeconds) });
  const starts = before.map(([zooms, date]) => ({ zoom: parseInt(zooms), date }));
  const added = { zoom: Math.max(minzoom, fromZoom), date: isoTime(seconds) };
  if (starts.at(-1)!.date === added.date && starts.at(-1)!.zoom <= added.zoom) return dataDates;
  const after = [...starts.filter(({ zoom }) => zoom < added.zoom), added];
  return Object.fromEntries(
    after.map(({ zoom, date }, at) => [`${zoom}-${(after[at + 1]?.zoom ?? maxzoom + 1) - 1}`, date]),
  );
}
