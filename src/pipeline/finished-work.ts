/** Decides which of a working folder's tilesets still count, and has damaged files made again. */
import { existsSync, rmSync } from 'node:fs';
import { specRecord } from '../dispatch/map-spec-record.js';
import { SgpmError } from '../errors.js';
import { fileChecksum, fingerprint } from '../formats/checksum.js';
import { DamagedPartError } from '../merge/damaged-part.js';
import type { MapSpec } from '../render/map-spec.js';
import type { Session } from '../session/session.js';
import type { CutRecord, MapSpecRecord, OutputRecord, SliceRecord } from '../state/records.js';
import { currentOutput, isConsuming, sliceInputs } from './merge.js';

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

/** Forgets and deletes every tileset that was made from other objects or with another map spec. */
function dropStaleTilesets({ journal, folders, reporter }: Session, spec: MapSpecRecord): void {
  const before = journal.fact('mapSpec');
  const stale = journal.slices().filter(({ cut, render }) => render && (!cut || render.key !== renderKey(spec, cut)));
  const parts = Object.keys(SPEC_PARTS) as (keyof typeof SPEC_PARTS)[];
  const changed = parts
    .filter((part) => before && fingerprint(before[part]) !== fingerprint(spec[part]))
    .map((part) => SPEC_PARTS[part]);
  if (stale.length > 0 && before?.renderer !== spec.renderer) reporter.info(`${OLDER_TILES} They are rendered again.`);
  else if (changed.length > 0 && stale.length > 0)
    reporter.info(`Changed: the ${changed.join(', the ')}. The slices are kept and rendered again.`);
  journal.atomically(() => {
    for (const { rect, cut } of stale) journal.putSlice({ rect, cut });
    journal.setFact('mapSpec', spec);
  });
  for (const { rect } of stale) rmSync(folders.sliceTileset(rect), { force: true });
}

/** Forgets the tilesets that are gone or are not what was written. */
export async function dropDamagedTilesets({ journal, folders, reporter, signal }: Session): Promise<void> {
  for (const { rect, cut, render } of journal.slices()) {
    if (!render?.checksum) continue;
    const file = folders.sliceTileset(rect);
    if (existsSync(file)) {
      if ((await fileChecksum(file, signal)) === render.checksum) continue;
      reporter.warn(`${file} is damaged, so it is not used.`);
    }
    journal.putSlice({ rect, cut });
  }
}

/** Returns the map if it is there already. Otherwise it leaves only those tilesets in the journal that can be used. */
export async function reviewFinishedWork(session: Session, spec: MapSpec): Promise<OutputRecord | undefined> {
  const { journal, folders, config, reporter } = session;
  dropStaleTilesets(session, specRecord(spec));
  for (const { rect, render } of journal.slices())
    if (render && config.lowDisk) rmSync(folders.slicePbf(rect), { force: true });
  const inputs = sliceInputs(session, journal.slices());
  const current = inputs.missingSlices === 0 && currentOutput(session, inputs);
  if (current) return current;
  if (!isConsuming(session, inputs)) await dropDamagedTilesets(session);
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
      await dropDamagedTilesets(session);
      if (unrenderedSlices(session).length === 0) throw error;
    }
  }
  throw new SgpmError('disk', `Files in ${session.folders.root} keep getting damaged. Check the disk.`);
}
