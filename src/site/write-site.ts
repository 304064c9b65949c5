/** `sgpm site` writes a folder that any static host serves as a map, under any path. */
import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, realpathSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import path from 'node:path';
import { errorCode, SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { fileIdentity } from '../formats/checksum.js';
import { publishFile } from '../formats/durable-file.js';
import { FORMATS, type OutputFormat } from '../formats/output-formats.js';
import { openTileset, type Tileset, type TilesetMetadata } from '../formats/tileset/open.js';
import { UnreadableTilesetError } from '../formats/tileset/tileset.js';
import { formatBytes } from '../ui/units.js';
import { freeBytes } from '../runtime/disk.js';
import { bytesAt } from '../workdir/disk-space.js';
import { lockFolder } from '../workdir/lock.js';
import { convertToPmtiles } from './convert.js';
import { siteFiles } from './site-files.js';
import { MAP_NAME, SiteFolder } from './site-folder.js';

export interface SiteJob {
  readonly sourcePath: string;
  readonly folder: string;
  readonly skipDiskCheck: boolean;
  /** An archive on another disk is copied up to this size, and beyond it gets a symbolic link. */
  readonly maxCopyBytes?: number;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

const MAX_COPY_BYTES = 2 ** 30;
/** The archive grows as its staged tiles shrink, and together they take about this share of the source's size. */
const CONVERSION_GROWTH = 1.2;

/** Returns the archive in the site. Running it again brings the site up to date. */
export async function writeSite(job: SiteJob): Promise<{ mapPath: string; sizeBytes: number }> {
  const { sourcePath, folder, reporter } = job;
  if (`${folder}/`.startsWith(`${sourcePath}/`))
    throw new SgpmError('flags', `The site ${folder} cannot lie in the map itself. Choose another --output.`);
  const site = new SiteFolder(folder);
  const source = await openTileset(sourcePath);
  try {
    const { format = 'pbf' } = source.metadata;
    if (/^(png|jpe?g|webp|avif|mlt)$/i.test(format))
      throw new UnreadableTilesetError(sourcePath, `its tiles are ${format}`);
    const isInPlace = isSameFile(sourcePath, site.mapPath);
    site.claim([...(await siteFiles(source.metadata)).keys(), ...(isInPlace ? [] : [MAP_NAME])]);
    const lock = lockFolder(site.scratchDir);
    try {
      if (source.format !== 'pmtiles') await convert(job, site, source);
      else if (!isInPlace) await link(job, site);
      const edited = site.write(await siteFiles(await metadataOf(site.mapPath)));
      if (edited.length > 0)
        reporter.info(`Your changes are kept in ${edited.join(', ')}. Delete a file to get sgpm's.`);
    } finally {
      lock.release();
    }
  } finally {
    source.close();
  }
  rmSync(site.scratchDir, { recursive: true });
  return { mapPath: site.mapPath, sizeBytes: statSync(site.mapPath).size };
}

function isSameFile(...files: [string, string]): boolean {
  const [a, b] = files.map((file) => statSync(file, { throwIfNoEntry: false }));
  return !!a && a.dev === b?.dev && a.ino === b.ino;
}

async function metadataOf(file: string): Promise<TilesetMetadata> {
  const tileset = await openTileset(file);
  tileset.close();
  return tileset.metadata;
}

/** A build replaces its map by renaming a new file, so a hard link goes on showing the old one whole. */
async function link({ sourcePath, reporter, maxCopyBytes = MAX_COPY_BYTES }: SiteJob, site: SiteFolder): Promise<void> {
  const [real, draft] = [realpathSync(sourcePath), path.join(site.scratchDir, 'link')];
  rmSync(draft, { force: true });
  try {
    linkSync(real, draft);
  } catch (error) {
    if (!['EXDEV', 'EPERM', 'ENOTSUP', 'ENOSYS'].includes(errorCode(error) ?? '')) throw error;
    if (statSync(real).size <= maxCopyBytes) await copyFile(real, draft);
    else {
      symlinkSync(real, draft);
      reporter.warn(
        `The map is large and cannot be hard-linked into the site, so ${site.mapPath} is a symbolic link. Upload with a tool that follows links, such as rsync -L.`,
      );
    }
  }
  publishFile(draft, site.mapPath);
}

async function convert(job: SiteJob, site: SiteFolder, source: Tileset): Promise<void> {
  const mainFile = FORMATS[source.format as OutputFormat].mainFile(job.sourcePath);
  // Nothing tells whether a tree without metadata has changed.
  const sourceKey = existsSync(mainFile) ? fileIdentity(mainFile) : randomUUID();
  if (site.holdsMapOf(sourceKey)) return;
  const neededBytes = CONVERSION_GROWTH * bytesAt(mainFile) - bytesAt(site.scratchDir);
  if (!job.skipDiskCheck && neededBytes > freeBytes(site.root))
    throw new SgpmError(
      'disk',
      `Converting the map to PMTiles needs about ${formatBytes(neededBytes)} in ${site.root}, which has ${formatBytes(freeBytes(site.root))} free. Free some space, or start anyway with --skip-disk-check.`,
    );
  const scratchDir = path.join(site.scratchDir, 'conversion');
  site.publishMap(await convertToPmtiles({ ...job, source, sourceKey, scratchDir }), sourceKey);
}
