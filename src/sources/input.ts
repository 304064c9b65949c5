import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { requireReadableFile } from '../config/path-checks.js';
import { hideSecrets, isHttpUrl } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { writeFileDurably } from '../formats/durable-file.js';
import { bytesToDownload, DownloadError, downloadFile, fetchText } from './download.js';
import { downloadedFrom, PartialDownload, sourceId } from './partial-download.js';
import { findRegion, matchRegions, parseRegionIndex } from './regions.js';

const PLANET_NAME = 'planet-latest.osm.pbf';
/** A copy of the region index, so that a rerun knows a region's file without a network. */
const INDEX_NAME = 'region-index.json';

const OSM_DATA = {
  name: 'OpenStreetMap data',
  // PBF, gzip, bzip2 or XML.
  matches: (head: Buffer): boolean =>
    head.subarray(0, 64).includes('OSMHeader') ||
    /^(1f8b|425a68)/.test(head.toString('hex', 0, 3)) ||
    /^\s*<(\?xml|osm)\b/.test(head.toString()),
};

interface InputLocation {
  readonly file: string;
  /** There is no URL if the file is there already. */
  readonly url?: string;
  /** The region index, if it had to be fetched. */
  readonly freshIndex?: string;
}

/** The path of the build's input. A URL, a region or the planet is downloaded into `pbf/`, unless it is there. */
export async function obtainInput(config: Config, reporter: Reporter, signal?: AbortSignal): Promise<string> {
  const { file, url, freshIndex } = await locateInput(config, signal, reporter);
  if (freshIndex) {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileDurably(path.join(path.dirname(file), INDEX_NAME), freshIndex);
  }
  if (url) await downloadFile(url, file, { reporter, signal, md5: true, format: OSM_DATA, remember: true });
  requireReadableFile(file, 'input');
  return file;
}

/**
 * How much `obtainInput` would still download: 0 when the input is there, undefined when the server does not say.
 * It writes nothing. Like `obtainInput`, it throws for an unknown region and for what `skipDownload` keeps out.
 */
export async function remoteInputBytes(config: Config, signal?: AbortSignal): Promise<number | undefined> {
  const { file, url } = await locateInput(config, signal);
  return url ? bytesToDownload(url, file, signal) : 0;
}

/** Returns the input's file if it is there, and else its size, as far as the server tells. It writes nothing. */
export async function peekInput(
  config: Config,
  signal?: AbortSignal,
): Promise<{ file?: string; sizeBytes?: number; downloadBytes?: number }> {
  const { file, url } = await locateInput(config, signal);
  if (!url) return { file };
  const downloadBytes = await bytesToDownload(url, file, signal);
  return { downloadBytes, sizeBytes: downloadBytes && downloadBytes + new PartialDownload(file, url).sizeBytes };
}

async function locateInput(config: Config, signal?: AbortSignal, reporter?: Reporter): Promise<InputLocation> {
  const { pbfFile, region } = config;
  if (pbfFile && !isHttpUrl(pbfFile)) return { file: pbfFile };
  const folder = path.join(config.workingDir, 'pbf');
  const wanted: InputLocation = pbfFile
    ? { file: fileForUrl(folder, pbfFile), url: pbfFile }
    : region
      ? await locateRegion(folder, region, config, signal, reporter)
      : { file: path.join(folder, PLANET_NAME), url: config.planetUrl };
  if (existsSync(wanted.file)) return { ...wanted, url: undefined };
  if (!config.skipDownload) return wanted;
  const source = wanted.url ? ` Get it from ${hideSecrets(wanted.url)}, or name another input with --pbf-file.` : '';
  throw new SgpmError('download', `${wanted.file} is missing, and --skip-download forbids fetching it.${source}`);
}

function safeName(text: string): string {
  return text
    .replace(/[^\w.-]+/g, '-')
    .replace(/^[.-]+/, '')
    .slice(-100);
}

/** The URL's own file name, unless sgpm has given that name to the download of another URL. */
function fileForUrl(folder: string, url: string): string {
  const given = safeName(path.posix.basename(new URL(url).pathname)) || 'input';
  const name = /\.(pbf|osm|gz|bz2)$/i.test(given) ? given : `${given}.osm.pbf`;
  const [plain, marked] = [path.join(folder, name), path.join(folder, `${sourceId(url)}-${name}`)];
  const isTaken = (downloadedFrom(plain) ?? sourceId(url)) !== sourceId(url);
  return isTaken || existsSync(marked) ? marked : plain;
}

async function locateRegion(
  folder: string,
  name: string,
  config: Config,
  signal?: AbortSignal,
  reporter?: Reporter,
): Promise<InputLocation> {
  const fileFor = (id: string): string => path.join(folder, `${safeName(id.toLowerCase())}-latest.osm.pbf`);
  const indexPath = path.join(folder, INDEX_NAME);
  const remembered = matchRegions(existsSync(indexPath) ? parseRegionIndex(readFileSync(indexPath, 'utf8')) : [], name);
  const known = remembered.length === 1 ? remembered[0] : undefined;
  const candidates = known ? [fileFor(known.id), fileFor(name)] : [fileFor(name)];
  const present = candidates.find((file) => existsSync(file));
  if (present || config.skipDownload) return { file: present ?? candidates[0], url: known?.url };

  const freshIndex = await fetchText(config.regionIndexUrl, { reporter, signal });
  const regions = parseRegionIndex(freshIndex);
  if (regions.length === 0)
    throw new DownloadError(config.regionIndexUrl, 'what the server sent is not a region index');
  const { id, url } = findRegion(regions, name);
  return { file: fileFor(id), url, freshIndex };
}
