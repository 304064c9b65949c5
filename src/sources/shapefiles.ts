import { closeSync, existsSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { hideSecrets } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { bytesToDownload, DownloadError, downloadFile, type PendingDownload } from './download.js';
import { downloadedFrom, removeDownload, sourceId } from './partial-download.js';
import { cachedZip, shareZip } from './zip-cache.js';

export interface ShapefileSet {
  /** The `.shp` file, relative to the working folder, as tilemaker configs name it. */
  readonly path: string;
  readonly kind: 'ocean' | 'landuse';
  /** It names the content in messages. */
  readonly what: string;
  /** The download's name in the working folder. */
  readonly zipName: string;
  readonly urlKey: 'oceanUrl' | 'urbanAreasUrl' | 'iceShelvesUrl' | 'glaciersUrl' | 'riversUrl';
  /** A build goes on without it where it cannot be had. */
  readonly isOptional?: true;
}

function naturalEarth(name: string, what: string, urlKey: ShapefileSet['urlKey']): ShapefileSet {
  return { path: `landcover/${name}/${name}.shp`, kind: 'landuse', what, zipName: `${name}.zip`, urlKey };
}

export const SHAPEFILE_SETS: readonly ShapefileSet[] = [
  {
    path: 'coastline/water_polygons.shp',
    kind: 'ocean',
    what: 'ocean',
    zipName: 'water-polygons-split-4326.zip',
    urlKey: 'oceanUrl',
  },
  naturalEarth('ne_10m_urban_areas', 'urban areas', 'urbanAreasUrl'),
  naturalEarth('ne_10m_antarctic_ice_shelves_polys', 'ice shelves', 'iceShelvesUrl'),
  naturalEarth('ne_10m_glaciated_areas', 'glaciers', 'glaciersUrl'),
  { ...naturalEarth('ne_50m_rivers_lake_centerlines', 'rivers', 'riversUrl'), isOptional: true },
];

const ZIP = { name: 'a ZIP file', matches: (head: Buffer): boolean => head.toString('latin1', 0, 2) === 'PK' };

function wantedSets(config: Config, wantedRelativePaths: readonly string[]): ShapefileSet[] {
  const wanted = wantedRelativePaths.map((each) => path.resolve(config.workingDir, each));
  return SHAPEFILE_SETS.filter((set) => wanted.includes(path.resolve(config.workingDir, set.path))).filter(
    ({ kind }) => !(kind === 'ocean' ? config.excludeOcean : config.excludeLanduse),
  );
}

function needsDownload(config: Config, { path: shpName, zipName, urlKey }: ShapefileSet): boolean {
  const [shpPath, zipPath] = [shpName, zipName].map((name) => path.resolve(config.workingDir, name));
  return !isCompleteShapefile(shpPath) && !existsSync(zipPath) && !cachedZip(config, config[urlKey], zipName);
}

/** Lists what `obtainShapefiles` would download. It writes nothing. */
export function peekShapefiles(
  config: Config,
  wantedRelativePaths: readonly string[],
  signal?: AbortSignal,
): Promise<PendingDownload[]> {
  const sets = wantedSets(config, wantedRelativePaths).filter(
    (set) => !config.skipDownload && needsDownload(config, set),
  );
  return Promise.all(
    sets.map(async ({ what, zipName, urlKey }) => ({
      what,
      sizeBytes: await bytesToDownload(config[urlKey], path.resolve(config.workingDir, zipName), signal),
    })),
  );
}

/** Measures the wanted shapefiles that are there, and the ZIPs that are at hand for those that are not. */
export function measureShapefiles(
  config: Config,
  wantedRelativePaths: readonly string[],
): { unpackedBytes: number; zipBytes: number } {
  const sizes = { unpackedBytes: 0, zipBytes: 0 };
  for (const { path: shpName, zipName, urlKey } of wantedSets(config, wantedRelativePaths)) {
    const [shpPath, ownZip] = [shpName, zipName].map((name) => path.resolve(config.workingDir, name));
    const zipPath = existsSync(ownZip) ? ownZip : cachedZip(config, config[urlKey], zipName);
    if (isCompleteShapefile(shpPath)) sizes.unpackedBytes += statSync(shpPath).size;
    else if (zipPath) sizes.zipBytes += statSync(zipPath).size;
  }
  return sizes;
}

/**
 * Puts the wanted shapefiles into the working folder, from a ZIP that is there, from the cache or from the network. It
 * passes over those that are present or excluded, and paths that are not in `SHAPEFILE_SETS`.
 */
export async function obtainShapefiles(
  config: Config,
  wantedRelativePaths: readonly string[],
  reporter: Reporter,
  signal?: AbortSignal,
): Promise<void> {
  const wanted = wantedSets(config, wantedRelativePaths);
  const toFetch = wanted.filter((set) => needsDownload(config, set));
  if (config.skipDownload && toFetch.length > 0) throw forbiddenDownloads(config, toFetch);

  for (const set of wanted) {
    const [shpPath, zipPath] = [set.path, set.zipName].map((name) => path.resolve(config.workingDir, name));
    if (!isCompleteShapefile(shpPath)) {
      if (existsSync(shpPath)) reporter.warn(`${shpPath} is incomplete, so it is unpacked again.`);
      await fetchAndUnzip(config, set, reporter, signal);
    }
    if (config.lowDisk && downloadedFrom(zipPath)) removeDownload(zipPath);
  }
}

async function fetchAndUnzip(
  config: Config,
  set: ShapefileSet,
  reporter: Reporter,
  signal?: AbortSignal,
): Promise<void> {
  const [shpPath, ownZip] = [set.path, set.zipName].map((name) => path.resolve(config.workingDir, name));
  const url = config[set.urlKey];
  const cached = existsSync(ownZip) ? undefined : cachedZip(config, url, set.zipName);
  const zipPath = cached ?? ownZip;
  if (cached) reporter.info(`${set.zipName} is taken from ${config.cacheDir}.`);
  else if (!existsSync(ownZip)) await downloadFile(url, ownZip, { reporter, signal, format: ZIP, remember: true });
  const { unzipShapefile } = await import('./unzip-shapefile.js');
  try {
    await unzipShapefile(zipPath, shpPath, reporter, signal);
  } catch (error) {
    if (!(error instanceof SgpmError) || error.kind !== 'input') throw error;
    if (!cached && !downloadedFrom(zipPath)) {
      throw new SgpmError('input', `${error.message} Replace it, or delete it to have it downloaded.`, {
        cause: error,
      });
    }
    removeDownload(zipPath);
    throw new DownloadError(url, `the ZIP is unusable. ${error.message} The same command fetches it again`);
  }
  if (!cached && downloadedFrom(ownZip) === sourceId(url)) await shareZip(config, url, ownZip, reporter);
}

function forbiddenDownloads(config: Config, sets: readonly ShapefileSet[]): SgpmError {
  const files = sets.map((set) => `${set.path} (${set.zipName}, from ${hideSecrets(config[set.urlKey])})`).join(', ');
  const flags = [...new Set(sets.map(({ kind }) => `--exclude-${kind}`))].join(' and ');
  const advice = `Put each ZIP into ${config.workingDir}, or add ${flags}.`;
  return new SgpmError('download', `--skip-download forbids fetching what is missing: ${files}. ${advice}`);
}

/** Another program may have been stopped while it unpacked. The .shp and .shx files state their own length. */
export function isCompleteShapefile(shpPath: string): boolean {
  const [shxPath, dbfPath] = ['.shx', '.dbf'].map((part) => shpPath.replace(/\.shp$/, part));
  return [shpPath, shxPath, dbfPath].every((file) => existsSync(file)) && [shpPath, shxPath].every(hasStatedLength);
}

function hasStatedLength(file: string): boolean {
  const header = Buffer.alloc(100);
  const fd = openSync(file, 'r');
  try {
    return readSync(fd, header) === header.length && fstatSync(fd).size >= header.readUInt32BE(24) * 2;
  } finally {
    closeSync(fd);
  }
}
