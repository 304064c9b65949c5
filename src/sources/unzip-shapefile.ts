import { closeSync, mkdirSync, openSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { errorMessage, explainError, SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { partialPath, publishFile } from '../formats/durable-file.js';

/** The parts are published in this order. `.shp` comes last, so where it is, the rest is too. */
const PARTS = ['.prj', '.cpg', '.dbf', '.shx', '.shp'];
const NEEDED_PARTS = ['.shp', '.shx', '.dbf'];
const MAX_ENTRIES = 10_000;

/**
 * Streams one shapefile out of a ZIP, from whatever folder it has there. The names that it writes come from
 * `shpPath` alone, so no entry can land elsewhere. Throws `input` for a ZIP that is damaged or has no such shapefile.
 */
export async function unzipShapefile(
  zipPath: string,
  shpPath: string,
  reporter: Reporter,
  signal?: AbortSignal,
): Promise<void> {
  const targetOf = (part: string): string => shpPath.replace(/\.shp$/, part);
  mkdirSync(path.dirname(shpPath), { recursive: true });
  let zip: ZipFile | undefined;
  try {
    zip = await yauzl.openPromise(zipPath, { autoClose: false });
    const parts = chooseParts(await listEntries(zip), path.basename(shpPath));
    const totalBytes = [...parts.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0);
    const progress = reporter.task('unzip', `Unpacking ${path.basename(zipPath)}`, totalBytes, 'bytes');
    let doneBytes = 0;
    try {
      for (const [part, entry] of parts) {
        await extract(zip, entry, partialPath(targetOf(part)), (chunkBytes) => {
          signal?.throwIfAborted();
          progress.update((doneBytes += chunkBytes));
        });
      }
    } finally {
      progress.finish();
    }
    rmSync(shpPath, { force: true });
    for (const part of parts.keys()) publishFile(partialPath(targetOf(part)), targetOf(part));
  } catch (error) {
    for (const part of PARTS) rmSync(partialPath(targetOf(part)), { force: true });
    signal?.throwIfAborted();
    const cause = errorMessage(error).replace(/\.$/, '');
    throw explainError(error) ?? new SgpmError('input', `Cannot unpack ${zipPath}: ${cause}.`, { cause: error });
  } finally {
    zip?.close();
  }
}

async function listEntries(zip: ZipFile): Promise<Entry[]> {
  if (zip.entryCount > MAX_ENTRIES) throw new Error(`it has more than ${MAX_ENTRIES} entries`);
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(entry);
  return entries;
}

/** The entries of the shapefile with the wanted name, or else of the only one. */
function chooseParts(entries: readonly Entry[], wantedName: string): Map<string, Entry> {
  const byName = new Map(entries.map((entry) => [entry.fileName.toLowerCase(), entry]));
  // macOS adds a "._NAME" beside each file.
  const shapefiles = [...byName.keys()].filter((name) => /(^|\/)[^./][^/]*\.shp$/.test(name));
  const named = shapefiles.find((name) => path.posix.basename(name) === wantedName);
  const chosen = named ?? (shapefiles.length === 1 ? shapefiles[0] : undefined);
  if (!chosen) throw new Error(`it has no ${wantedName}`);
  const parts = new Map<string, Entry>();
  for (const part of PARTS) {
    const entry = byName.get(chosen.replace(/\.shp$/, part));
    if (entry) parts.set(part, entry);
    else if (NEEDED_PARTS.includes(part)) throw new Error(`it has no ${part} file beside ${chosen}`);
  }
  return parts;
}

async function extract(zip: ZipFile, entry: Entry, target: string, onChunk: (bytes: number) => void): Promise<void> {
  const fd = openSync(target, 'w');
  try {
    const stream = await zip.openReadStreamPromise(entry);
    // yauzl checks an entry's size, but not its checksum.
    let checksum = 0;
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      writeFileSync(fd, chunk);
      checksum = crc32(chunk, checksum);
      onChunk(chunk.length);
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${entry.fileName} is wrong`);
  } finally {
    closeSync(fd);
  }
}
