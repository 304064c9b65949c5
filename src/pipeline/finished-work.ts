/** Decides which of a working folder's tilesets still count, and has damaged files made again. */
import { existsSync, rmSync } from 'node:fs';
import { specRecord } from '../dispatch/map-spec-record.js';
import { SgpmError } from '../errors.js';
import { fileChecksum, fingerprint } from '../formats/checksum.js';
import { DamagedPartError } from '../merge/damaged-part.js';
import type { MapSpec } from '../render/map-spec.js';
import { findKept, keptBytes, setAside } from '../workdir/kept-work.js';
import type { Session } from '../workdir/session.js';
import type { CutRecord, MapSpecRecord, OutputRecord, SliceRecord } from '../workdir/records.js';
import { formatBytes, formatDuration } from '../ui/units.js';
import { dropUsedSlices } from './disk-room.js';
import { currentOutput, isConsuming, partsKey, sliceInputs } from './merge.js';

/** Files that turn out to be damaged are made again this often, before the disk itself is suspected. */
const MAX_ROUNDS = 4;

/** Some slices' files were damaged, and have been deleted. */
export class DamagedSlicesError extends Error {}

export function renderKey(spec: MapSpecRecord, cut: CutRecord): string {
  return fingerprint(spec, cut.nodes, cut.digest);
}

export const OLDER_TILES =
  "An earlier sgpm rendered this folder's tiles, so they may lack parks, lakes and borders, or hold misplaced labels.";

const SPEC_PARTS = {
  profile: 'profile',
  sources: 'shapefiles',
  bounds: 'bounds',
  tilemakerVersion: 'tilemaker version',
};

/** Says how much work some slices were, as in "12 rendered slice(s), which took 3 h 5 min". */
export function describeRendered(slices: readonly SliceRecord[]): string {
  const renders = slices.flatMap(({ render }) => render ?? []);
  const seconds = renders.reduce((sum, render) => sum + render.seconds, 0);
  return `${renders.length} rendered slice(s), which took ${formatDuration(seconds)}`;
}

function describeChange({ journal, config }: Session, spec: MapSpecRecord): string {
  const [before, flags] = [journal.fact('mapSpec'), journal.fact('profileFlags')];
  if (before?.renderer !== spec.renderer) return OLDER_TILES;
  const differ = (a: unknown, b: unknown): boolean => fingerprint(a) !== fingerprint(b);
  const changedFlags = [
    flags && differ(flags.languages, config.languages) && '--languages',
    flags && differ(flags.maxZoom, config.maxZoom) && '--max-zoom',
  ].filter(Boolean);
  const changed = (Object.keys(SPEC_PARTS) as (keyof typeof SPEC_PARTS)[])
    .filter((part) => differ(before?.[part], spec[part]))
    .map(
      (part) =>
        SPEC_PARTS[part] + (part === 'profile' && changedFlags.length > 0 ? ` (${changedFlags.join(', ')})` : ''),
    );
  return `Changed: the ${changed.join(', the ') || 'data'}.`;
}

/** Sets aside every tileset of other objects or another map spec, and takes back those that were kept of this one. */
function swapTilesets(session: Session, spec: MapSpecRecord): void {
  const { journal, config, reporter } = session;
  const keptRender = findKept(session, 'render');
  const swaps = journal.slices().flatMap((slice) => {
    const key = renderKey(spec, slice.cut!);
    const render = keptRender(slice.rect, key);
    return slice.render?.key === key || !(slice.render ?? render) ? [] : { old: slice, render };
  });
  const redone = swaps.filter(({ render }) => !render).map(({ old }) => old);
  if (redone.length > 0) reporter.info(`${describeChange(session, spec)} That redoes ${describeRendered(redone)}.`);
  setAside(
    session,
    swaps.map(({ old: { rect, render } }) => ({ rect, render })),
    () => {
      for (const {
        old: { rect, cut },
        render,
      } of swaps)
        journal.putSlice({ rect, cut, render });
      journal.setFact('mapSpec', spec);
      journal.setFact('profileFlags', { languages: config.languages, maxZoom: config.maxZoom });
    },
  );
}

/** Takes the tilesets that are gone out of the plan, and returns their slices. It reads none of them. */
export function dropMissingTilesets(session: Session): SliceRecord[] {
  const { journal, folders } = session;
  const isMissing = ({ rect, render }: SliceRecord): boolean =>
    !!render?.checksum && !existsSync(folders.sliceTileset(rect));
  return dropTilesets(session, journal.slices().filter(isMissing));
}

/**
 * The merge has come upon a tileset that it cannot use. Others may have fared the same, so all are checked now, and
 * those that are not what was written leave the plan. Returns their slices.
 */
export async function dropDamagedTilesets(session: Session, { path }: DamagedPartError): Promise<SliceRecord[]> {
  const { journal, folders, reporter, signal } = session;
  // If that file is there, the others that are gone are those which the merge has consumed.
  const missing = existsSync(path) ? [] : dropMissingTilesets(session);
  const present = journal
    .slices()
    .filter(({ rect, render }) => render?.checksum && existsSync(folders.sliceTileset(rect)));
  const progress = reporter.task('merge', 'Checking the rendered slices', present.length, 'slices');
  const damaged: SliceRecord[] = [];
  for (const [index, slice] of present.entries()) {
    const file = folders.sliceTileset(slice.rect);
    if ((await fileChecksum(file, signal)) !== slice.render!.checksum) {
      reporter.warn(`${file} is damaged, so it is not used.`);
      rmSync(file);
      damaged.push(slice);
    }
    progress.update(index + 1);
  }
  progress.finish();
  return [...missing, ...dropTilesets(session, damaged)];
}

function dropTilesets(session: Session, lost: SliceRecord[]): SliceRecord[] {
  const { journal } = session;
  // Their records still vouch for a map, or a merge, that `--low-disk` made of them.
  setAside(
    session,
    lost.map(({ rect, render }) => ({ rect, render })),
    () => {
      for (const { rect, cut } of lost) journal.putSlice({ rect, cut });
    },
  );
  return lost;
}

/** Returns the map if it is there already. Otherwise it leaves only those tilesets in the plan that can be used. */
export function reviewFinishedWork(session: Session, spec: MapSpec): OutputRecord | undefined {
  const { journal, config, reporter } = session;
  swapTilesets(session, specRecord(spec));
  const { metadata, filemetadata = {}, default_view: view } = spec.profile.config.settings;
  const skipped = config.skipRelations.join() || undefined;
  journal.setFact('outline', config.outline);
  journal.setFact('mapMetadata', {
    always: { center: view?.slice(0, 3), ...metadata, skipped_relations: skipped },
    ofFiles: filemetadata,
  });
  dropUsedSlices(session);
  const inputs = sliceInputs(session, journal.slices());
  const current = inputs.missingSlices === 0 && currentOutput(session, inputs);
  if (current) {
    const sizeBytes = keptBytes(session, 'cut') + keptBytes(session, 'render');
    if (sizeBytes > 0)
      reporter.info(`${formatBytes(sizeBytes)} of work with other settings is kept until the next new map.`);
    return current;
  }
  // A merge that has consumed tilesets may be waiting for a damaged one to be rendered again.
  const record = specRecord(spec);
  const asPlanned = journal.slices().map(({ rect, cut }) => ({ rect, render: { key: renderKey(record, cut!) } }));
  const lost = isConsuming(session, { key: partsKey(session, asPlanned) }) ? [] : dropMissingTilesets(session);
  if (lost.length > 0) reporter.info(`Tilesets are gone, as after --low-disk. That redoes ${describeRendered(lost)}.`);
  const finished = journal.slices().filter((slice) => slice.render).length;
  if (finished > 0) reporter.info(`${finished} of ${journal.slices().length} slices are rendered already.`);
  return undefined;
}

export function unrenderedSlices({ journal }: Session): SliceRecord[] {
  return journal.slices().filter((slice) => !slice.render);
}

/** These slices have to be rendered, and have no file to be rendered from. */
export function lostSlices(session: Session): SliceRecord[] {
  return unrenderedSlices(session).filter(({ rect, cut }) => !cut || !existsSync(session.folders.slicePbf(rect)));
}

/** Runs `stages` again for as long as they come upon a damaged slice or tileset, which they then make anew. */
export async function redoingDamagedFiles<T>(session: Session, stages: () => Promise<T>): Promise<T> {
  for (let round = 1; round <= MAX_ROUNDS; round++) {
    try {
      return await stages();
    } catch (error) {
      if (error instanceof DamagedSlicesError) continue;
      if (!(error instanceof DamagedPartError) || round === MAX_ROUNDS) throw error;
      if ((await dropDamagedTilesets(session, error)).length === 0) throw error;
    }
  }
  throw new SgpmError('disk', `Files in ${session.folders.root} keep getting damaged. Check the disk.`);
}
