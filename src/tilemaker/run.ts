/** One run of tilemaker, in a folder of its own. It runs the profile's script on a feed, and draws nothing. */
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { writePbf } from '../formats/osm-pbf/write-objects.js';
import type { ShapeSource } from '../formats/shapefile/shape-source.js';
import type { Bounds } from '../geo/grid.js';
import { freeBytes } from '../runtime/disk.js';
import type { Runtime, ToolResult } from '../runtime/runtime.js';
import { areCallsWhole } from './calls.js';
import { readIdTable } from './feed/id-table.js';
import type { FeedFacts, FeedFiles } from './feed/write-feed.js';
import { recorder, ROWS_FILE } from './lua/recorder.js';
import { storedName, WANTED_FILE } from './lua/script-files.js';
import { composeScript } from './lua/script.js';
import { SERIES } from './lua/series.js';
import { ANSWERS_FILE, FEED_SHIMS, ID_TABLE_FILE } from './lua/shims.js';
import type { Profile } from './profile.js';
import { traitsOf } from './versions.js';

export interface Resources {
  readonly threads: number;
  readonly memoryMb: number;
}

export interface ScriptSpec {
  readonly profile: Profile;
  /** Excluded sources are not among them. */
  readonly sources: readonly ShapeSource[];
  readonly tilemakerVersion: string;
}

export interface ScriptContext {
  readonly spec: ScriptSpec;
  readonly runtime: Runtime;
  readonly resources: Resources;
  readonly scratchDir: string;
  readonly logPath: string;
  readonly signal?: AbortSignal;
  /** This Lua adds shims around tilemaker's functions. */
  readonly shims?: string;
  /** Hears of each step's memory. */
  readonly onPeak?: (peakMb: number) => void;
  /** Hears of each file that the script looked for, and that was not brought along. */
  readonly onWanted?: (name: string) => void;
  /** Hears what tilemaker prints. */
  readonly onLine?: (line: string) => void;
}

export type Feed = FeedFiles & FeedFacts;

/** Without any of these, the script is only loaded. */
export interface ScriptInput {
  readonly feed?: Feed;
  /** It has the columns of the sources' shapes. */
  readonly rowsPath?: string;
  /** The script can ask about the shapes of an indexed layer that touch this box. */
  readonly view?: Bounds;
}

export class TilemakerFailure extends Error {
  constructor(
    readonly outOfMemory: boolean,
    message: string,
  ) {
    super(message);
  }
}

/** tilemaker prints this last, and only when it got to the end. It exits 0 after some errors. */
const SUCCESS_LINE = 'Filled the tileset with good things';
/** tilemaker's tileset stays empty. A higher base zoom would cost time even so. */
const SETTINGS = { minzoom: 0, maxzoom: 0, basezoom: 6, include_ids: false, compress: 'none' };

/** Returns the folder, inside the scratch folder, that has the script's calls. */
export async function runScript(context: ScriptContext, input: ScriptInput): Promise<string> {
  const { spec, resources, runtime } = context;
  const workDir = mkdtempSync(path.join(context.scratchDir, 'run-'));
  const links = layOut(workDir, context, input);
  const args = [
    ...['--input', 'sgpm-in.osm.pbf', '--output', 'sgpm-out.mbtiles', '--config', 'sgpm-config.json'],
    ...['--process', 'sgpm.lua', '--bbox=-180,-85.05,180,85.05', '--threads', String(resources.threads)],
    // A store in memory would take blocks of 64 MB for each thread.
    ...['--skip-integrity', '--store', 'sgpm-store', ...traitsOf(spec.tilemakerVersion).storeFlags],
  ];
  const { logPath, signal, onLine } = context;
  const result = await runtime.run({
    tool: 'tilemaker',
    args,
    workDir,
    links,
    memoryMb: resources.memoryMb,
    logPath,
    signal,
    onLine,
  });
  context.onPeak?.(result.peakMb);
  const wantedPath = path.join(workDir, WANTED_FILE);
  for (const name of existsSync(wantedPath) ? readFileSync(wantedPath, 'utf8').split('\n') : [])
    if (name) context.onWanted?.(name);
  if (result.outcome === 'out-of-memory')
    throw new TilemakerFailure(true, `tilemaker needed more than ${resources.memoryMb} MB`);

  const problem = describeFailure(result) ?? (areCallsWhole(workDir) ? undefined : "the script's calls were cut short");
  if (problem) {
    throwIfDiskFull(workDir, result);
    throw new TilemakerFailure(false, problem + culprit(result, input));
  }
  rmSync(path.join(workDir, 'sgpm-store'), { recursive: true, force: true });
  return workDir;
}

/** Writes the small inputs, and returns the large ones as links. */
function layOut(
  workDir: string,
  { spec, shims = '' }: ScriptContext,
  { feed, rowsPath, view }: ScriptInput,
): Record<string, string> {
  const { profile, sources, tilemakerVersion } = spec;
  const links: Record<string, string> = feed
    ? { 'sgpm-in.osm.pbf': feed.pbfPath, [ID_TABLE_FILE]: feed.idTablePath, [ANSWERS_FILE]: feed.answersPath }
    : {};
  const write = (name: string, content: string | Buffer): void => writeFileSync(path.join(workDir, name), content);
  // tilemaker 3.0 crashes on a file with no objects.
  const oneNode = { nodes: [{ id: 1, lon: 0, lat: 0 }], ways: [], relations: [] };
  if (!feed) writePbf(path.join(workDir, 'sgpm-in.osm.pbf'), oneNode);
  if (rowsPath) copyFileSync(rowsPath, path.join(workDir, ROWS_FILE));

  const layers = Object.entries(profile.config.layers).map(([name, layer], index) => {
    const unseen = { minzoom: 1, maxzoom: 1 };
    if (!layer.source || !layer.index) return [name, unseen];
    const source = view && sources.find((each) => each.name === layer.source);
    // A script may ask about an excluded layer, so that gets a file which tilemaker passes over as absent.
    const file = `sgpm-source-${index}${!source || source.isIndexed ? '.shp' : path.extname(source.name)}`;
    if (source?.isIndexed) source.extract(view!, path.join(workDir, file));
    else if (source) links[file] = source.path;
    return [
      name,
      { ...unseen, source: file, source_columns: layer.source_columns, index: true, index_column: layer.index_column },
    ];
  });
  const { name, version, description } = profile.config.settings;
  write(
    'sgpm-config.json',
    JSON.stringify({ layers: Object.fromEntries(layers), settings: { name, version, description, ...SETTINGS } }),
  );

  const { script: source, scriptFiles } = profile;
  const recording = recorder(Object.keys(profile.config.layers), traitsOf(tilemakerVersion).labelsAtPole);
  const script = composeScript({
    source,
    scriptFiles,
    tilemakerVersion,
    languages: feed?.languages ?? profile.languages,
    latinKeys: feed?.latinKeys,
    nodeKeys: feed?.nodeKeys,
    shims: recording + (feed ? FEED_SHIMS + SERIES : '') + shims,
  });
  write('sgpm.lua', script);
  Object.values(scriptFiles).forEach((content, index) => write(storedName(index), content));
  return links;
}

function describeFailure({ outcome, ending, outputTail }: ToolResult): string | undefined {
  if (outcome === 'ok' && outputTail.includes(SUCCESS_LINE)) return undefined;
  const lines = outputTail.split(/[\r\n]+/).map((line) => line.trim());
  const missing = /module '([^']+)' not found/.exec(outputTail)?.[1];
  if (missing) {
    const advice = '"sgpm profile DIR" writes a whole copy of the built-in profile';
    return `the script needs the module "${missing}", but there is no ${missing.replaceAll('.', '/')}.lua beside it. ${advice}`;
  }
  const shown = (line: string): string => line.replaceAll('sgpm.lua', 'script').slice(0, 300);
  const inScript = lines.find((line) => /\.lua:\d+:/.test(line));
  if (inScript) return `the script failed: ${shown(inScript)}`;
  const cause = lines.findLast((line) => /error(?! on )|what\(\)|invalid/i.test(line));
  const how = outcome === 'ok' ? 'tilemaker stopped early' : `tilemaker ended with ${ending}`;
  return cause ? `${how}: ${shown(cause)}` : how;
}

/** tilemaker 3 names the object that a script failed on, by its stand-in ID. lua/series.ts does so before it. */
function culprit({ outputTail }: ToolResult, { feed }: ScriptInput): string {
  const [, type, standIn] = /Lua error on (?:scanning )?(node|way|relation) (\d+)/.exec(outputTail) ?? [];
  const id = type && feed && readIdTable(feed.idTablePath)(Number(standIn));
  return id ? ` (on ${type} ${id})` : '';
}

/** A full disk shows as an error of SQLite's or Lua's, or as SIGBUS on the mapped store. It is no fault of the slice. */
function throwIfDiskFull(workDir: string, { outputTail, ending }: ToolResult): void {
  if (
    freeBytes(workDir) < 2 ** 20 ||
    /disk is full|No space left|quota exceeded/i.test(outputTail) ||
    ending.includes('SIGBUS')
  ) {
    throw Object.assign(new Error(`tilemaker could not write in ${workDir}`), { code: 'ENOSPC' });
  }
}
