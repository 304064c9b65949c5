/** Gets from the user's file to one that can be sliced, and counts what is in it. */
import { existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { fileChecksum, fileIdentity } from '../formats/checksum.js';
import { publishFile } from '../formats/durable-file.js';
import { sampleCounts } from '../formats/osm-pbf/sample-counts.js';
import { type Bounds, intersectBounds, WORLD_BOUNDS } from '../geo/grid.js';
import { boundsOfData } from '../geo/narrow-longitudes.js';
import { countPlaces } from '../plan/cell-counts.js';
import { type Census, takeCensus } from '../plan/census.js';
import { runOsmium } from '../runtime/osmium.js';
import { isPossibleId } from '../join/groups.js';
import { checkedHeader, hasLocationsOnWays, inspectInput } from '../sources/prepare/inspect.js';
import { sortPbf } from '../sources/prepare/sort.js';
import { limitGarbage } from '../threads/garbage.js';
import type { InputRecord } from './records.js';
import { keepRecords, keptWork } from './kept-work.js';
import type { Build, Session } from './session.js';

export interface Input extends InputRecord {
  /** The file to cut slices from, and its census. They are made again if they are gone. */
  open(): Promise<{ path: string; census: Census }>;
}

/** Around a single node, or a line along a meridian. */
const THIN_BOUNDS_DEGREES = 1e-4;
/** Reading such a file once more takes no time worth saving. */
const SMALL_BYTES = 256 * 2 ** 20;

export async function surveyInput(build: Build, inputPath: string): Promise<Input> {
  const { journal, folders } = build;
  const key = fileIdentity(inputPath);
  const known = journal.fact('input');
  if (known && known.key !== key) {
    build.reporter.info('The input has changed. Slices that come out the same are not rendered again.');
    keepRecords(build, { inputs: [known] });
  }
  const record = known?.key === key ? known : (takeKept(build, key) ?? (await examine(build, inputPath, key)).record);
  const open: Input['open'] = async () => {
    if (fileIdentity(inputPath) !== key)
      throw new SgpmError('input', `${inputPath} changed during the build. Run the same command again.`);
    const file = record.prepared ? folders.preparedInput : inputPath;
    const cached = existsSync(file) ? journal.cached<Census>('census', fileIdentity(file)) : undefined;
    return { path: file, census: cached ?? (await examine(build, inputPath, key)).census };
  };
  return { ...record, open };
}

function takeKept(session: Session, key: string): InputRecord | undefined {
  const record = keptWork(session).inputs.find((input) => input.key === key);
  if (!record) return undefined;
  rmSync(session.folders.preparedInput, { force: true });
  session.journal.setFact('input', record);
  return record;
}

export function censusOf({ config, workMb, reporter, signal }: Session, input: string): Promise<Census> {
  return takeCensus({ input, threads: config.threads, memoryMb: workMb, reporter, signal });
}

async function examine(build: Build, inputPath: string, key: string): Promise<{ record: InputRecord; census: Census }> {
  const { journal, folders } = build;
  journal.setFact('input', undefined);
  rmSync(folders.preparedInput, { force: true });
  const { census, headerBounds, renumbered } = await prepare(build, inputPath);
  const prepared = existsSync(folders.preparedInput);
  const counted = prepared ? folders.preparedInput : inputPath;
  const checksum = statSync(inputPath).size <= SMALL_BYTES ? await fileChecksum(inputPath, build.signal) : undefined;
  const record = { key, prepared, renumbered, checksum, ...describeInput(inputPath, counted, census, headerBounds) };
  journal.atomically(() => {
    journal.cache('census', fileIdentity(counted), census);
    journal.setFact('input', record);
  });
  return { record, census };
}

function describeInput(
  inputPath: string,
  countedPath: string,
  census: Census,
  headerBounds?: Bounds,
): Pick<InputRecord, 'bounds' | 'nodes' | 'ways' | 'places' | 'tiles' | 'nodeTags'> {
  const bounds = [headerBounds, census.nodeBounds && widened(census.nodeBounds)]
    .map((box) => box && intersectBounds(box, WORLD_BOUNDS))
    .find(Boolean);
  if (!census.nodeBounds) throw new SgpmError('input', `${inputPath} is empty: it has no nodes to draw.`);
  if (!bounds)
    throw new SgpmError('input', `${inputPath} lies wholly beyond 85.05 degrees of latitude, where web maps end.`);
  return {
    bounds: boundsOfData(bounds, census.cells),
    nodes: census.nodes,
    ways: census.ways,
    ...countPlaces(census.cells),
    nodeTags: sampleCounts(countedPath, limitGarbage)?.nodeTags,
  };
}

/** Counts an input without touching the working folder. What has to be converted first goes to `temporary`'s. */
export async function peekAtInput(build: Build, temporary: Build, inputPath: string): Promise<Input> {
  const { journal, folders } = build;
  const [key, known] = [fileIdentity(inputPath), journal.fact('input')];
  const counted = known?.key === key && known.prepared ? folders.preparedInput : inputPath;
  const cached =
    known?.key === key && existsSync(counted) ? journal.cached<Census>('census', fileIdentity(counted)) : undefined;
  if (known && cached) return { ...known, open: async () => ({ path: counted, census: cached }) };
  const header = inspectInput(inputPath) === 'osm.pbf' ? checkedHeader(inputPath) : undefined;
  if (!header || hasLocationsOnWays(header)) return surveyInput(temporary, inputPath);
  const census = await censusOf(build, inputPath);
  return {
    key,
    prepared: false,
    ...describeInput(inputPath, inputPath, census, header.bounds),
    open: async () => ({ path: inputPath, census }),
  };
}

function widened([west, south, east, north]: Bounds): Bounds {
  const [x, y] = [west === east, south === north].map((thin) => (thin ? THIN_BOUNDS_DEGREES : 0));
  return [west - x, south - y, east + x, north + y];
}

/** `need` says what is wrong with which file, in case osmium lacks the memory to mend it. */
async function rewriteWithOsmium(
  build: Build,
  label: string,
  args: string[],
  input: { path: string; format: string },
  toPath: string,
  need: string,
): Promise<void> {
  const { folders, reporter, runtime, workMb, signal } = build;
  const progress = reporter.task('prepare', label, 0, 'steps');
  const tooBig = new SgpmError('memory', `${need}, and osmium needs more than ${workMb} MB for that. Raise --ram.`);
  const place = { scratchDir: folders.scratch, memoryMb: workMb, logPath: folders.log('osmium') };
  await runOsmium({ runtime, args, inputs: [input], tooBig, signal, ...place }, (made) => publishFile(made, toPath));
  progress.finish();
}

/** Returns the file itself if it is a PBF, and else `toPath`. */
export async function convertToPbf(build: Build, inputPath: string, toPath: string): Promise<string> {
  const format = inspectInput(inputPath);
  if (format === 'osm.pbf') return inputPath;
  const plainPath = path.join(build.folders.scratch, 'edited.osm');
  const isRewritten =
    format !== 'o5m' &&
    (await (await import('../sources/prepare/edited-xml.js')).dropDeleted(inputPath, format, plainPath, build.signal));
  const input = isRewritten ? { path: plainPath, format: 'osm' } : { path: inputPath, format };
  await rewriteWithOsmium(
    build,
    'Converting the input to PBF',
    ['cat'],
    input,
    toPath,
    `${inputPath} is not a PBF file`,
  );
  rmSync(plainPath, { force: true });
  return toPath;
}

/** Converts, sorts and renumbers as needed. Each step replaces the prepared copy, and the user's file is only read. */
async function prepare(
  build: Build,
  inputPath: string,
): Promise<{ census: Census; headerBounds?: Bounds; renumbered: boolean }> {
  const { folders, reporter, signal } = build;
  let file = await convertToPbf(build, inputPath, folders.preparedInput);
  const osmium = async (label: string, args: string[], need: string): Promise<void> => {
    await rewriteWithOsmium(
      build,
      label,
      args,
      { path: file, format: 'osm.pbf' },
      folders.preparedInput,
      `${inputPath} ${need}`,
    );
    file = folders.preparedInput;
  };
  const header = checkedHeader(file);
  // An update counts its copy as it writes that.
  let census = build.journal.cached<Census>('census', fileIdentity(file)) ?? (await censusOf(build, file));
  const oddIds = (): boolean => census.lowestId < 0 || !isPossibleId(census.highestId);

  if (hasLocationsOnWays(header) || (!census.sorted && !oddIds())) {
    const scratchDir = mkdtempSync(path.join(folders.scratch, 'sort-'));
    const files = { name: inputPath, output: path.join(scratchDir, 'sorted.osm.pbf'), scratchDir };
    await sortPbf({ files, inputs: [{ path: file, layout: census.layout }], header, reporter, signal });
    publishFile(files.output, (file = folders.preparedInput));
    census = await censusOf(build, file);
  }
  const renumbered = oddIds();
  if (renumbered) {
    const need = 'has negative or huge IDs that have to be renumbered';
    const renumber = (): Promise<void> => osmium('Renumbering the input', ['renumber'], need);
    // osmium has its own order for negative IDs, so only it can tell whether the file is sorted.
    await renumber().catch(async (error: unknown) => {
      if (!(error instanceof SgpmError) || error.kind !== 'input') throw error;
      await osmium('Sorting the input', ['sort'], `${need} after sorting`);
      await renumber();
    });
    census = await censusOf(build, file);
    reporter.warn('The input has negative or huge IDs, so the map is drawn from a renumbered copy.');
  }
  return { census, headerBounds: header.bounds, renumbered };
}
