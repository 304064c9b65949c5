/** `--skip-slicing`: the slices of an earlier build, or PBF files that the user put in their place. */
import { existsSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../../errors.js';
import { fileIdentity, fingerprint } from '../../formats/checksum.js';
import { intersectRects } from '../../geo/grid.js';
import { EmptyMapError } from '../../merge/merge.js';
import { worldSides } from '../../render/map-spec.js';
import type { Profile } from '../../tilemaker/profile.js';
import type { Build } from '../../workdir/session.js';
import { inspectInput } from '../../sources/prepare/inspect.js';
import { Folders } from '../../workdir/folders.js';
import { withInnerBuild } from '../../workdir/inner-build.js';
import type { SliceRecord } from '../../workdir/records.js';
import { peekNewestData } from '../../update/updated-copy.js';
import { makeMapSpec, requireOverlap } from '../bounds.js';
import { obtainShapes, type ProfileWithShapes } from '../download.js';
import { slicesSuffice } from '../large-areas.js';
import { filesIn, mergeFiles } from './merge-only.js';
import type { BuildResult } from '../merge.js';
import { buildFromInput, buildFromSlices } from '../pipeline.js';
import { tryProfile } from '../try-profile.js';

export async function skipSlicing(build: Build, profile: Profile): Promise<BuildResult> {
  const obtain = async (): Promise<ProfileWithShapes> => {
    await tryProfile(build, profile);
    return obtainShapes(build, profile);
  };
  const { journal, folders, reporter } = build;
  const own = new Set(journal.slices().map(({ rect }) => folders.slicePbf(rect)));
  const files = filesIn(folders.slices, /\.pbf$/i);
  const brought = files.filter((file) => !own.has(file));
  const wasCut = own.size > 0 && journal.slices().every((slice) => slice.cut);
  if (journal.fact('input') && wasCut && (brought.length === 0 || files.length > brought.length)) {
    if (brought.length > 0) {
      const advice = 'To render those, put them in pbf/slices of a new working folder.';
      reporter.warn(
        `${brought.length} file(s), such as ${brought[0]}, are not this build's slices and are left out. ${advice}`,
      );
    }
    const drawn = await obtain();
    const spec = makeMapSpec(build, drawn, journal.fact('plan')!.bounds);
    requireOverlap(build, spec, journal.fact('plan')!.bounds);
    const isOnOneSide = ({ rect }: SliceRecord): boolean =>
      worldSides(spec).filter((side) => intersectRects(side, rect)).length === 1;
    if (!journal.slices().every(isOnOneSide) || !(await slicesSuffice(build, spec))) return cutAgain(build, drawn);
    return buildFromSlices(build, spec, async ([lost]) => {
      if (!lost) return;
      const advice = 'Run without --skip-slicing to cut it again.';
      throw new SgpmError('input', `${folders.slicePbf(lost.rect)} is missing or damaged. ${advice}`);
    });
  }
  if (brought.length === 0)
    throw new SgpmError('input', `${folders.slices} holds no slices. Run without --skip-slicing.`);
  brought.forEach(inspectInput);
  return buildFromBrought(build, await obtain(), brought);
}

/** The slices hold only parts of large relations that were not drawn, so another profile may need the input again. */
async function cutAgain(build: Build, drawn: ProfileWithShapes): Promise<BuildResult> {
  const cause = 'The slices were cut for another profile, --skip-relation or --bbox';
  const inputPath = build.journal.fact('settings')?.pbfFile;
  const data = inputPath && (await peekNewestData(build, inputPath));
  if (!data || !existsSync(data) || fileIdentity(data) !== build.journal.fact('plan')!.inputKey)
    throw new SgpmError('input', `${cause}, and their input is gone or has changed. Run without --skip-slicing.`);
  build.reporter.warn(`${cause}, so they are cut again from ${data}.`);
  return buildFromInput(build, drawn, data);
}

/** Each file gets a whole build in a folder of its own, so it may be of any size and in any state. */
async function buildFromBrought(
  build: Build,
  drawn: ProfileWithShapes,
  files: readonly string[],
): Promise<BuildResult> {
  const parent = path.join(build.folders.state, 'brought');
  const names = files.map((file) => fingerprint(path.basename(file)));
  for (const name of existsSync(parent) ? readdirSync(parent) : []) {
    if (!names.includes(name)) rmSync(path.join(parent, name), { recursive: true, force: true });
  }
  const tilesets = [];
  for (const [index, file] of files.entries()) {
    build.reporter.info(`${path.basename(file)} (${index + 1} of ${files.length})`);
    const folders = new Folders(path.join(parent, names[index]), build.folders);
    try {
      tilesets.push((await withInnerBuild(build, folders, (inner) => buildFromInput(inner, drawn, file))).path);
    } catch (error) {
      if (!((error as Error).cause instanceof EmptyMapError) || files.length === 1) throw error;
      build.reporter.info(`The profile draws nothing of ${path.basename(file)}.`);
    }
  }
  build.journal.setFact(
    'broughtTilesets',
    tilesets.map((file) => path.relative(build.folders.root, file)),
  );
  return mergeFiles(build, tilesets);
}
