/** `--merge-only`: the finished slices of a build, or tilesets that were made elsewhere. */
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../../errors.js';
import { fileIdentity } from '../../formats/checksum.js';
import { outputPath } from '../../formats/output-formats.js';
import { intersectRects, rectBounds } from '../../geo/grid.js';
import { parseSliceName, sliceName } from '../../geo/slice-name.js';
import type { MergePart } from '../../merge/merge-job.js';
import { RENDERER_VERSION } from '../../render/map-spec.js';
import type { Session } from '../../workdir/session.js';
import type { SliceRecord } from '../../workdir/records.js';
import { dropMissingTilesets, OLDER_TILES, redoingDamagedFiles } from '../finished-work.js';
import {
  type BuildResult,
  currentOutput,
  foreignInputs,
  isConsuming,
  type MergeInputs,
  mergeOutput,
  sliceInputs,
} from '../merge.js';

export async function mergeOnly(session: Session): Promise<BuildResult> {
  const { journal, folders, reporter } = session;
  const files = filesIn(folders.tilesets, /\.mbtiles$/i).filter((file) => file !== outputPath(session.config));
  if (!journal.slices().some((slice) => slice.render)) {
    const brought = (journal.fact('broughtTilesets') ?? []).map((file) => path.join(folders.root, file));
    return mergeFiles(session, brought.length > 0 && brought.every((file) => existsSync(file)) ? brought : files);
  }

  const own = new Set(journal.slices().map(({ rect }) => folders.sliceTileset(rect)));
  const others = files.filter((file) => !own.has(file));
  if (others.length > 0) {
    const advice = 'To merge those, put them in the mbtiles folder of a new working folder.';
    reporter.warn(
      `${others.length} tileset(s), such as ${others[0]}, are not this build's and are left out. ${advice}`,
    );
  }
  if (journal.fact('mapSpec')?.renderer !== RENDERER_VERSION)
    reporter.warn(`${OLDER_TILES} Run without --merge-only to render them again.`);
  const recorded = sliceInputs(session, journal.slices());
  const consuming = isConsuming(session, recorded);
  if (!consuming && !currentOutput(session, recorded)) dropMissingTilesets(session);
  const mergeRendered = async (): Promise<BuildResult> => {
    const inputs = sliceInputs(session, journal.slices());
    if (inputs.parts.length === 0)
      throw new SgpmError('input', `${folders.tilesets} holds no finished slice. Run without --merge-only.`);
    return mergeUnlessCurrent(session, inputs, consuming);
  };
  // A merge that has consumed tilesets cannot start again without the damaged one.
  const result = await (consuming ? mergeRendered() : redoingDamagedFiles(session, mergeRendered));
  warnOfMissing(
    session,
    journal.slices().filter((slice) => !slice.render),
  );
  return result;
}

export function filesIn(folder: string, ending: RegExp): string[] {
  const names = readdirSync(folder).filter((name) => ending.test(name) && !name.startsWith('.'));
  return names.sort().map((name) => path.join(folder, name));
}

export async function mergeFiles(session: Session, files: readonly string[]): Promise<BuildResult> {
  if (files.length === 0) throw new SgpmError('input', `${session.folders.tilesets} holds no .mbtiles file to merge.`);
  const identities = files.map((file) => path.basename(file) + fileIdentity(file));
  return mergeUnlessCurrent(session, foreignInputs(asParts(files), identities), false);
}

/** sgpm's own tilesets are known by their names even without their journal, and get seamless edges. */
function asParts(files: readonly string[]): MergePart[] {
  const rects = files.flatMap((file) => parseSliceName(path.basename(file, '.mbtiles')) ?? []);
  const areSlices =
    rects.length === files.length && rects.every((a) => rects.every((b) => a === b || !intersectRects(a, b)));
  return files.map((file, index) => ({ path: file, rect: areSlices ? rects[index] : undefined }));
}

async function mergeUnlessCurrent(session: Session, inputs: MergeInputs, consumeParts: boolean): Promise<BuildResult> {
  const current = currentOutput(session, inputs);
  return { ...(current ?? (await mergeOutput(session, inputs, consumeParts))), upToDate: current !== undefined };
}

function warnOfMissing({ reporter }: Session, missing: readonly SliceRecord[]): void {
  if (missing.length === 0) return;
  const areas = missing.map(
    ({ rect }) =>
      `  ${sliceName(rect)}: ${rectBounds(rect)
        .map((degrees) => degrees.toFixed(4))
        .join()}`,
  );
  const head = `THE MAP IS INCOMPLETE. ${missing.length} slice(s) are not rendered, so these areas (W,S,E,N) are missing:`;
  reporter.warn([head, ...areas, 'Run without --merge-only to finish them.'].join('\n'));
}
