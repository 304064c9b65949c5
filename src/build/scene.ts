/** Gathers what slices are drawn with: the profile, its shapefiles, the bounds and the tilemaker version. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { SgpmError } from '../errors.js';
import { fileIdentity, fingerprint } from '../formats/checksum.js';
import { type Bounds, intersectBounds, WORLD_BOUNDS } from '../geo/grid.js';
import { type Profile, sourceNames } from '../render/profile.js';
import { RENDERER_VERSION, type Scene } from '../render/scene.js';
import { isShapefile, ShapeSource, sourceChecksum, sourceFiles } from '../render/shape-source.js';
import { runTilemaker, TilemakerFailure } from '../render/tilemaker.js';
import { firstVersionThat, traitsOf } from '../runtime/tilemaker-versions.js';
import { obtainShapefiles, SHAPEFILE_SETS } from '../sources/shapefiles.js';
import type { SceneRecord } from '../state/records.js';
import type { Build, Session } from './build.js';

/** The path of each source that is drawn, by its name in the tilemaker config. Those that sgpm fetches may be absent. */
export function locateSources(config: Config, profile: Profile): Map<string, string> {
  const paths = new Map<string, string>();
  for (const name of sourceNames(profile)) {
    const set = SHAPEFILE_SETS.find((known) => known.path === path.normalize(name));
    if (set) {
      if (!(set.kind === 'ocean' ? config.excludeOcean : config.excludeLanduse))
        paths.set(name, path.join(config.workingDir, set.path));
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

export async function obtainSources(session: Session, paths: ReadonlyMap<string, string>): Promise<ShapeSource[]> {
  await obtainShapefiles(session.config, [...paths.values()], session.reporter, session.signal);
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
  return [...paths].map(([name, file]) => new ShapeSource(name, file, checksums[name].checksum));
}

export function makeScene(build: Build, profile: Profile, sources: readonly ShapeSource[], inputBounds: Bounds): Scene {
  const bounds = intersectBounds(build.config.bbox ?? profile.bounds ?? inputBounds, WORLD_BOUNDS);
  if (!bounds)
    throw new SgpmError(
      'flags',
      'The bounding box is empty, or lies beyond 85.05 degrees of latitude, where web maps end.',
    );
  return { profile, sources, bounds, tilemakerVersion: build.runtime.versions.tilemaker };
}

export function sceneRecord({ profile, sources, bounds, tilemakerVersion }: Scene): SceneRecord {
  const { layers, settings } = profile.config;
  const written = Object.entries(layers).map(([name, layer]) => ({
    layer: layer.write_to ?? name,
    limit: traitsOf(tilemakerVersion).hasFeatureLimit ? (layer.feature_limit ?? 0) : 0,
    belowZoom: layer.feature_limit_below ?? settings.maxzoom + 1,
  }));
  // A tile does not say which of the layers that write to one name a feature came from.
  const featureLimits = written.filter(({ layer }) =>
    written.every((other) => other.layer !== layer || other.limit > 0),
  );
  const sourcesKey = fingerprint(sources.map(({ name, checksum }) => [name, checksum]));
  return {
    profile: profile.key,
    sources: sourcesKey,
    bounds,
    tilemakerVersion,
    renderer: RENDERER_VERSION,
    featureLimits,
  };
}

/** Refuses a profile that this tilemaker would draw wrongly, and names a version that draws it. */
function requireAbleTilemaker({ config, runtime }: Build, profile: Profile): void {
  const version = runtime.versions.tilemaker;
  const { topZoom, readsGeoJson } = traitsOf(version);
  const { maxzoom } = profile.config.settings;
  if (maxzoom > topZoom) {
    const able = firstVersionThat((traits) => traits.topZoom >= maxzoom);
    throw new SgpmError(
      config.maxZoom === undefined ? 'config' : 'flags',
      `Zoom ${maxzoom} needs tilemaker ${able} or later, with --runtime native. With tilemaker ${version}, the top zoom is ${topZoom}.`,
    );
  }
  const geoJson = sourceNames(profile).find((name) => !isShapefile(name));
  if (geoJson && !readsGeoJson) {
    const able = firstVersionThat((traits) => traits.readsGeoJson);
    throw new SgpmError(
      'config',
      `${profile.configPath} draws "${geoJson}", and GeoJSON needs tilemaker ${able} or later, not ${version}. Use --runtime docker, or a shapefile.`,
    );
  }
}

/** Lets tilemaker load a user's profile with no data, so that a mistake in it shows now and not after the slicing. */
export async function tryProfile(build: Build, profile: Profile): Promise<void> {
  const { config, journal, folders, runtime, signal } = build;
  requireAbleTilemaker(build, profile);
  const key = fingerprint(profile.key, runtime.versions.tilemaker);
  if (!(config.tilemakerConfig ?? config.tilemakerProcess) || journal.fact('triedProfile') === key) return;
  const bbox: Bounds = [0, 0, 0.001, 0.001];
  const scene = { profile, sources: [], bounds: bbox, tilemakerVersion: runtime.versions.tilemaker };
  const resources = { threads: 1, memoryMb: build.workMb, diskStore: true };
  const logPath = folders.log('profile');
  try {
    // A high base zoom costs minutes even without data.
    const settings = { minzoom: 0, maxzoom: 0, basezoom: 6 };
    await runTilemaker(
      { scene, runtime, resources, scratchDir: folders.scratch, logPath, signal },
      { view: bbox, bbox, settings },
    );
  } catch (error) {
    if (!(error instanceof TilemakerFailure)) throw error;
    const which = `${profile.scriptPath} with ${profile.configPath}`;
    throw new SgpmError(
      error.outOfMemory ? 'memory' : 'config',
      `The profile ${which} does not load: ${error.message}. See ${logPath}.`,
    );
  }
  journal.setFact('triedProfile', key);
}
