/** A worker draws with the build's own profile and shapefiles, or not at all. */
import path from 'node:path';
import type { Build } from '../workdir/session.js';
import type { Config } from '../config/config.js';
import { loadProfile, type Profile, withScriptFiles } from '../tilemaker/profile.js';
import type { MapSpec } from '../render/map-spec.js';
import { ShapeSource, sourceChecksum, sourceFiles } from '../formats/shapefile/shape-source.js';
import type { Exchange } from './exchange.js';
import { type Manifest, refusal } from './manifest.js';

/** Throws `queue` if this worker would draw another map than the coordinator. */
export async function workerMapSpec(
  { config, runtime, signal }: Omit<Build, 'journal'>,
  exchange: Exchange,
  manifest: Manifest,
): Promise<MapSpec> {
  const { tilemakerVersion, bounds } = manifest;
  if (runtime.versions.tilemaker !== tilemakerVersion) {
    throw refusal(
      `it has tilemaker ${runtime.versions.tilemaker}, and the build draws with tilemaker ${tilemakerVersion}`,
      'Install the same version on both machines, or use --runtime docker on both.',
    );
  }
  if (asksForAnotherProfile(config, manifest)) {
    throw refusal(
      "it was given another profile than the build's",
      "Without --tilemaker-config, --tilemaker-process and --max-zoom, a worker uses the build's.",
    );
  }
  const sources: ShapeSource[] = [];
  for (const { name, checksum, path: relativePath } of manifest.sources) {
    const file = path.join(exchange.folders.root, relativePath);
    if ((await sourceChecksum(sourceFiles(name, file), signal)) !== checksum) {
      throw refusal(`${file} is missing or is not the file that the build draws`, 'Check the shared folder.');
    }
    sources.push(new ShapeSource(name, file, checksum));
  }
  return { profile: postedProfile(manifest, exchange.manifest), sources, bounds, tilemakerVersion };
}

function asksForAnotherProfile(config: Config, { profile, maxZoom }: Manifest): boolean {
  if (config.maxZoom !== undefined && config.maxZoom !== profile.config.settings.maxzoom) return true;
  if (!(config.tilemakerConfig ?? config.tilemakerProcess)) return false;
  const own = loadProfile({
    ...config,
    maxZoom,
    minZoom: profile.config.settings.minzoom,
    languages: profile.languages,
  });
  return withScriptFiles(own, Object.keys(profile.scriptFiles)).key !== profile.key;
}

function postedProfile({ profile }: Manifest, manifestPath: string): Profile {
  const files = Object.entries(profile.scriptFiles).map(([name, text]) => [name, Buffer.from(text, 'base64')]);
  return {
    ...profile,
    configPath: manifestPath,
    scriptPath: manifestPath,
    script: Buffer.from(profile.script, 'base64'),
    scriptFiles: Object.fromEntries(files),
  };
}
