/** Checks a profile against the tilemaker that will draw with it. */
import { SgpmError } from '../errors.js';
import { luaCode, type Profile } from '../tilemaker/profile.js';
import { isShapefile } from '../formats/shapefile/shape-source.js';
import { runScript, TilemakerFailure } from '../tilemaker/run.js';
import { firstVersionThat, traitsOf } from '../tilemaker/versions.js';
import type { Build } from '../workdir/session.js';
import { noteWantedFiles } from './wanted-files.js';

/** Refuses a profile that this tilemaker would draw wrongly, and names a version that draws it. */
function requireAbleTilemaker({ runtime }: Build, profile: Profile): void {
  const version = runtime.versions.tilemaker;
  const { indexesGeoJson, lacksFunctions } = traitsOf(version);
  const code = luaCode(profile);
  // A script that names a function anywhere but in a call defines it, or looks whether it is there.
  const isNeeded = (name: string): boolean =>
    new RegExp(`\\b${name}\\s*\\(`).test(code) &&
    !new RegExp(`function\\s+[\\w.:]*\\b${name}\\b|\\b${name}\\b(?!\\s*\\()`).test(code);
  const lacked = lacksFunctions.find(isNeeded);
  if (lacked) {
    const able = firstVersionThat((traits) => !traits.lacksFunctions.includes(lacked));
    throw new SgpmError(
      'config',
      `${profile.scriptPath} calls ${lacked}(), which needs tilemaker ${able} or later, not ${version}. Install that, and use --runtime native.`,
    );
  }
  const geoJson = Object.values(profile.config.layers).find(
    ({ source, index }) => source && index && !isShapefile(source),
  )?.source;
  if (geoJson && !indexesGeoJson) {
    const able = firstVersionThat((traits) => traits.indexesGeoJson);
    throw new SgpmError(
      'config',
      `${profile.configPath} indexes "${geoJson}", and an index of GeoJSON needs tilemaker ${able} or later, not ${version}. Use --runtime docker, or a shapefile.`,
    );
  }
}

/** Lets tilemaker load a user's profile with no data, so that a mistake in it shows now and not after the slicing. */
export async function tryProfile(build: Build, profile: Profile): Promise<void> {
  const { config, journal, folders, runtime, signal } = build;
  requireAbleTilemaker(build, profile);
  const key = `${profile.key} ${runtime.versions.tilemaker}`;
  if (!(config.tilemakerConfig ?? config.tilemakerProcess) || journal.fact('triedProfile') === key) return;
  const spec = { profile, sources: [], tilemakerVersion: runtime.versions.tilemaker };
  const resources = { threads: 1, memoryMb: build.workMb };
  const logPath = folders.log('profile');
  const wanted: string[] = [];
  const onWanted = (name: string): void => void wanted.push(name);
  try {
    await runScript({ spec, runtime, resources, scratchDir: folders.scratch, logPath, signal, onWanted }, {});
  } catch (error) {
    if (!(error instanceof TilemakerFailure)) throw error;
    noteWantedFiles(build, profile, wanted);
    const which = `${profile.scriptPath} with ${profile.configPath}`;
    throw new SgpmError(
      error.outOfMemory ? 'memory' : 'config',
      `The profile ${which} does not load: ${error.message}. See ${logPath}.`,
    );
  }
  noteWantedFiles(build, profile, wanted);
  journal.setFact('triedProfile', key);
}
