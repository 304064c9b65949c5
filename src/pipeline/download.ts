/** Gets the input and the shapefiles into place. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { isHttpUrl } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import { fileIdentity, fingerprint } from '../formats/checksum.js';
import { type Profile, sourceNames } from '../tilemaker/profile.js';
import { ShapeSource, sourceChecksum, sourceFiles } from '../formats/shapefile/shape-source.js';
import { combinedFile, combineInputs } from '../workdir/combined-input.js';
import { diskNeeds, requireDisk } from '../workdir/disk-space.js';
import type { Build, Session } from '../workdir/session.js';
import { eachInput, obtainInput, peekInputs } from '../sources/input.js';
import {
  measureShapefiles,
  obtainShapefiles,
  peekShapefiles,
  SHAPEFILE_SETS,
  type ShapefileSet,
} from '../sources/shapefiles.js';
import { peekNewestData } from '../update/updated-copy.js';
import { planDisk, requireRoom } from './disk-room.js';
import { buildSizes, guessCounts } from '../estimate/disk.js';
import { expectStages, guessBounds, guessWork, PLANET_BYTES } from '../estimate/time.js';
import { announce } from './opening-line.js';
import { noteRequest } from './request.js';

export interface ProfileWithShapes {
  readonly profile: Profile;
  readonly sources: readonly ShapeSource[];
}

/** The build of an input that is there, and no larger than this, is over before anyone has read about it. */
const TRIFLING_BYTES = 256 * 2 ** 10;

/** The content of a ZIP of shapefiles takes about this many times its size. */
const UNPACKED_GROWTH = 1.5;

/** Downloads what is missing, the small files first, once it is clear that the disk can take the build. */
export async function download(build: Build, profile: Profile): Promise<[ProfileWithShapes, inputPath: string]> {
  const { config, reporter, signal } = build;
  const { files, sizeBytes, downloadBytes, isUnsized } = await peekInputs(config, signal);
  const sources = locateSources(config, profile);
  const asked = [...sources].flatMap(([name, file]) => (isGivenUp(build, name) ? [] : file));
  const shapes = await peekShapefiles(config, asked, signal);
  const [atHand, zipBytes] = [
    measureShapefiles(config, asked),
    shapes.reduce((sum, each) => sum + (each.sizeBytes ?? 0), 0),
  ];
  const unpackingBytes = UNPACKED_GROWTH * (zipBytes + atHand.zipBytes);
  const shapeBytes = zipBytes + unpackingBytes;
  const isPlanet = !(config.pbfFile ?? config.region ?? config.inputs);
  const guessedBytes = isUnsized && isPlanet ? PLANET_BYTES : sizeBytes;
  const spec = {
    profile,
    sources: [],
    bounds: config.bbox ?? guessBounds(guessedBytes, files),
    tilemakerVersion: build.runtime.versions.tilemaker,
  };
  const names = [...sources.keys()];
  const counts = guessCounts(guessedBytes, files);
  const { timing } = guessWork(build, spec, counts, names);
  expectStages(build, timing);
  const known = files && combinedFile(build, files);
  const isBegun = known && fileIdentity(await peekNewestData(build, known)) === build.journal.fact('input')?.key;
  const dataBytes = !isUnsized ? downloadBytes : isPlanet ? PLANET_BYTES : undefined;
  const downloads = [...(files ? [] : [{ what: 'map data', sizeBytes: dataBytes }]), ...shapes];
  if (downloads.length > 0 || (!isBegun && guessedBytes > TRIFLING_BYTES)) {
    const sourceBytes = atHand.unpackedBytes + unpackingBytes;
    const sizes = buildSizes(build, spec, counts, { sourceNames: names, isNewInput: !isBegun, sourceBytes });
    const comingBytes = (dataBytes ?? 0) + shapeBytes;
    // An input that is there gets counted first, which gives a better estimate. An unknown size refuses nothing.
    if (downloadBytes > 0) requireRoom(build, sizes, comingBytes);
    else requireDisk(build, diskNeeds([[[config.workingDir, shapeBytes]]]));
    announce(build, timing, planDisk(build, sizes, 'slice', comingBytes).peakBytes + comingBytes, downloads);
  }

  const drawn = await obtainShapes(build, profile);
  const paths = [];
  for (const each of eachInput(config)) paths.push(await obtainInput(each, reporter, signal));
  // From here on the request needs no URL, whose login is not stored, and a planet that was only implied is meant.
  const hasUrl = eachInput(config).some(({ pbfFile }) => pbfFile && isHttpUrl(pbfFile));
  const [pbfFile, inputs] = paths.length === 1 ? [paths[0], undefined] : [undefined, paths];
  noteRequest(build, hasUrl ? { ...config, pbfFile, inputs, region: undefined } : config);
  return [drawn, combinedFile(build, paths) ?? (await combineInputs(build, paths))];
}

export async function obtainShapes(session: Session, profile: Profile): Promise<ProfileWithShapes> {
  const paths = locateSources(session.config, profile);
  const { config, journal, reporter, signal } = session;
  const optional = [...paths].filter(([name]) => knownSet(name)?.isOptional);
  const needed = [...paths].filter(([name]) => !knownSet(name)?.isOptional).map(([, file]) => file);
  await obtainShapefiles(config, needed, reporter, signal);
  for (const [name, file] of optional) {
    const missed = journal.fact('missedSources') ?? [];
    const skipDownload = config.skipDownload || isGivenUp(session, name);
    try {
      await obtainShapefiles({ ...config, skipDownload }, [file], reporter, signal);
    } catch (error) {
      if (!(error instanceof SgpmError) || error.kind !== 'download') throw error;
      const cause = skipDownload ? '' : ` ${error.message}`;
      reporter.info(
        `The map is drawn without ${knownSet(name)!.zipName}, until that is in ${config.workingDir}.${cause}`,
      );
      journal.setFact('missedSources', [...new Set([...missed, name])]);
      paths.delete(name);
    }
  }
  return { profile, sources: await openSources(session, paths) };
}

/** Slices have been rendered without this optional source, and fetching it now would render them again. */
function isGivenUp({ journal }: Session, name: string): boolean {
  return !!journal.fact('missedSources')?.includes(name) && journal.slices().some(({ render }) => render);
}

function knownSet(name: string): ShapefileSet | undefined {
  return SHAPEFILE_SETS.find((known) => known.path === path.normalize(name));
}

/** Finds each source that is drawn, by its name in the tilemaker config. Those that sgpm fetches may be absent. */
export function locateSources(config: Config, profile: Profile): Map<string, string> {
  const paths = new Map<string, string>();
  for (const name of sourceNames(profile)) {
    const set = knownSet(name);
    if (set && (set.kind === 'ocean' ? config.excludeOcean : config.excludeLanduse)) continue;
    if (set) {
      const beside = path.resolve(path.dirname(profile.configPath), name);
      paths.set(name, config.tilemakerConfig && existsSync(beside) ? beside : path.join(config.workingDir, set.path));
      continue;
    }
    const folders = [...new Set([config.workingDir, path.dirname(profile.configPath), process.cwd()])];
    const found = folders.map((folder) => path.resolve(folder, name)).find((file) => existsSync(file));
    if (!found)
      throw new SgpmError('input', `${profile.configPath} draws "${name}", which is not in ${folders.join(' or ')}.`);
    paths.set(name, found);
  }
  return paths;
}

export async function openSources(session: Session, paths: ReadonlyMap<string, string>): Promise<ShapeSource[]> {
  const known = session.journal.fact('checksums') ?? {};
  const checksums: typeof known = {};
  for (const [name, file] of paths) {
    const parts = sourceFiles(name, file);
    const identity = fingerprint(parts.map(fileIdentity));
    const checksum =
      known[name]?.identity === identity ? known[name].checksum : await sourceChecksum(parts, session.signal);
    checksums[name] = { identity, checksum };
  }
  session.journal.setFact('checksums', { ...known, ...checksums });
  return [...paths].map(([name, file]) => {
    const [cacheName, { checksum }] = [`shapes ${name}`, checksums[name]];
    const index = session.journal.cached<Float64Array>(cacheName, checksum);
    const source = new ShapeSource(name, file, checksum, index);
    if (!index) session.journal.cache(cacheName, checksum, source.index);
    return source;
  });
}
