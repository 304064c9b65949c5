import { existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { requireReadableFile } from '../config/path-checks.js';
import { hideSecrets, isHttpUrl } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { writeFileDurably } from '../formats/durable-file.js';
import { bytesToDownload, DownloadError, downloadFile, fetchText } from './download.js';
import { downloadedFrom, PartialDownload, sourceId } from './partial-download.js';
import { xmlEncoding } from './prepare/inspect.js';
import { findRegion, matchRegions, parseRegionIndex, type Region } from './regions.js';

/** A copy of the region index, so that a rerun knows a region's file without a network. */
const INDEX_NAME = 'region-index.json';

const OSM_DATA = {
  name: 'OpenStreetMap data',
  // PBF, gzip, bzip2 or XML.
  matches: (head: Buffer): boolean =>
    head.subarray(0, 64).includes('OSMHeader') ||
    /^(1f8b|425a68)/.test(head.toString('hex', 0, 3)) ||
    /^\s*<(\?xml|osm)\b/.test(new TextDecoder(xmlEncoding(head)).decode(head)),
};

interface InputLocation {
  readonly file: string;
  /** There is no URL if the file is there already. */
  readonly url?: string;
  /** The region index, if it had to be fetched. */
  readonly freshIndex?: string;
}

export function planetPath({ workingDir }: Config): string {
  return path.join(workingDir, 'pbf', 'planet-latest.osm.pbf');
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

export interface InputSizes {
  /** It is set when all the inputs are there. */
  readonly files?: readonly string[];
  readonly sizeBytes: number;
  readonly downloadBytes: number;
  /** A server does not say how large its file is. */
  readonly isUnsized: boolean;
}

/** Adds up all the inputs of a map. It writes nothing, and throws as `obtainInput` does. */
export async function peekInputs(config: Config, signal?: AbortSignal): Promise<InputSizes> {
  const files: string[] = [];
  let [sizeBytes, downloadBytes, isUnsized, isAllThere] = [0, 0, false, true];
  for (const each of eachInput(config)) {
    const { file, url } = await locateInput(each, signal);
    const missingBytes = url ? await bytesToDownload(url, file, signal) : 0;
    files.push(file);
    sizeBytes += (missingBytes ?? 0) + (url ? new PartialDownload(file, url).sizeBytes : statSync(file).size);
    downloadBytes += missingBytes ?? 0;
    isUnsized ||= missingBytes === undefined;
    isAllThere &&= !url;
  }
  return { files: isAllThere ? files : undefined, sizeBytes, downloadBytes, isUnsized };
}

async function locateInput(config: Config, signal?: AbortSignal, reporter?: Reporter): Promise<InputLocation> {
  const { pbfFile, region } = config;
  if (pbfFile && !isHttpUrl(pbfFile)) return { file: pbfFile };
  const folder = path.join(config.workingDir, 'pbf');
  const wanted: InputLocation = pbfFile
    ? { file: fileForUrl(folder, pbfFile), url: pbfFile }
    : region
      ? await locateRegion(folder, region, config, signal, reporter)
      : { file: planetPath(config), url: config.planetUrl };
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
  const remembered = matchRegions(rememberedRegions(config), name);
  const known = remembered.length === 1 ? remembered[0] : undefined;
  const candidates = known ? [fileFor(known.id), fileFor(name)] : [fileFor(name)];
  const present = candidates.find((file) => existsSync(file));
  if (present || config.skipDownload) return { file: present ?? candidates[0], url: known?.url };

  const { freshIndex, regions } = await fetchIndex(config, reporter, signal);
  const { id, url } = findRegion(regions, name);
  return { file: fileFor(id), url, freshIndex };
}

function rememberedRegions({ workingDir }: Config): Region[] {
  const indexPath = path.join(workingDir, 'pbf', INDEX_NAME);
  return existsSync(indexPath) ? parseRegionIndex(readFileSync(indexPath, 'utf8')) : [];
}

async function fetchIndex(
  { regionIndexUrl }: Config,
  reporter?: Reporter,
  signal?: AbortSignal,
): Promise<{ freshIndex: string; regions: Region[] }> {
  const freshIndex = await fetchText(regionIndexUrl, { reporter, signal });
  const regions = parseRegionIndex(freshIndex);
  if (regions.length === 0) throw new DownloadError(regionIndexUrl, 'what the server sent is not a region index');
  return { freshIndex, regions };
}

/** It asks the server, or with `skipDownload` reads the working folder's copy of the index. It writes nothing. */
export async function listRegions(config: Config, reporter: Reporter, signal?: AbortSignal): Promise<Region[]> {
  const regions = config.skipDownload
    ? rememberedRegions(config)
    : (await fetchIndex(config, reporter, signal)).regions;
  if (regions.length > 0) return regions;
  throw new SgpmError(
    'download',
    `${config.workingDir} has no list of regions, and --skip-download forbids fetching it.`,
  );
}

/** Returns settings that name one input each. Some regions have commas in their names, always before a space. */
export function eachInput(config: Config): Config[] {
  const { pbfFile, region, inputs = [] } = config;
  const files = [...new Set([pbfFile ?? [], inputs].flat())].map((file) => ({ pbfFile: file, region: undefined }));
  const regions = [...new Set(region?.split(/,(?! )/).filter(Boolean))].map((name) => ({
    pbfFile: undefined,
    region: name,
  }));
  const all = [...files, ...regions].map((input) => ({ ...config, ...input, inputs: undefined }));
  return all.length > 0 ? all : [config];
}
