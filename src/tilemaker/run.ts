/** One run of tilemaker, in a folder of its own, with its result checked. */
import { existsSync, mkdtempSync, readFileSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { errorMessage } from '../errors.js';
import { readIdTable } from './feed/id-table.js';
import { writePbf } from '../formats/osm-pbf/write-objects.js';
import type { Bounds, Rect } from '../geo/grid.js';
import type { Runtime, ToolResult } from '../runtime/runtime.js';
import { traitsOf } from './versions.js';
import type { FeedLists } from './feed/write-feed.js';
import { composeScript } from './lua/script.js';
import { ID_TABLE_FILE, SHAPE_ZOOM_SHIM } from './lua/shims.js';
import type { MapSpec } from '../render/map-spec.js';
import { storedName, WANTED_FILE } from './lua/script-files.js';
import type { ShapePieces, ShapeSource } from '../formats/shapefile/shape-source.js';
import type { TilemakerConfig } from './config.js';

export interface Resources {
  readonly threads: number;
  readonly memoryMb: number;
  /** Keep nodes, ways and geometries in mapped files, whose pages the kernel can drop. */
  readonly diskStore: boolean;
  /** Half the memory is expected to do for one run. */
  readonly fitsTwice?: boolean;
}

/** What the runs for one slice share. */
export interface RenderContext {
  readonly spec: MapSpec;
  readonly runtime: Runtime;
  readonly resources: Resources;
  readonly scratchDir: string;
  readonly logPath: string;
  readonly signal?: AbortSignal;
  /** The zooms that the script sets are lowered by this much. */
  readonly zoomShift?: number;
  /** This Lua adds shims around tilemaker's functions. */
  readonly shims?: string;
  /** Hears of every run's memory. */
  readonly onPeak?: (peakMb: number) => void;
  /** Hears of each file that the script looked for, and that was not brought along. */
  readonly onWanted?: (name: string) => void;
  /** Hears what tilemaker prints. */
  readonly onLine?: (line: string) => void;
}

export interface SliceInput {
  readonly rect: Rect;
  /** A slice without objects has no file. */
  readonly pbfPath?: string;
  readonly nodes: number;
}

export interface Drawing {
  /** It is undefined where there are no OSM objects. */
  readonly feed?: FeedLists & { readonly path: string; readonly idTablePath: string };
  /** The shapes that touch this box are drawn. */
  readonly view: Bounds;
  /** The tiles that touch this box are drawn. */
  readonly bbox: Bounds;
  /** They are laid over the config's settings. */
  readonly settings?: Partial<TilemakerConfig['settings']>;
  /** Changes what is drawn of a shapefile. */
  readonly pieces?: (source: ShapeSource) => ShapePieces;
}

export function withConfig(context: RenderContext, config: TilemakerConfig): RenderContext {
  return { ...context, spec: { ...context.spec, profile: { ...context.spec.profile, config } } };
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
const OUTPUT = 'sgpm-out.mbtiles';

/** Returns the path of the tileset, inside the scratch folder. */
export async function runTilemaker(context: RenderContext, drawing: Drawing): Promise<string> {
  const { spec, resources, runtime } = context;
  const workDir = mkdtempSync(path.join(context.scratchDir, 'run-'));
  const links = layOut(workDir, context, drawing);
  const args = [
    ...['--input', 'sgpm-in.osm.pbf', '--output', OUTPUT, '--config', 'sgpm-config.json', '--process', 'sgpm.lua'],
    ...[`--bbox=${drawing.bbox.map((degrees) => degrees.toFixed(9)).join()}`, '--threads', String(resources.threads)],
    '--skip-integrity',
    ...(resources.diskStore ? ['--store', 'sgpm-store', ...traitsOf(spec.tilemakerVersion).diskStoreFlags] : []),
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

  const output = path.join(workDir, OUTPUT);
  const problem = describeFailure(result) ?? checkOutput(output);
  if (problem) {
    throwIfDiskFull(workDir, result);
    throw new TilemakerFailure(false, problem + culprit(result, drawing));
  }
  rmSync(path.join(workDir, 'sgpm-store'), { recursive: true, force: true });
  return output;
}

/** Writes the small inputs, and returns the large ones as links. */
function layOut(workDir: string, { spec, zoomShift, shims }: RenderContext, drawing: Drawing): Record<string, string> {
  const [{ profile, sources, tilemakerVersion }, { feed }] = [spec, drawing];
  const links: Record<string, string> = feed ? { 'sgpm-in.osm.pbf': feed.path, [ID_TABLE_FILE]: feed.idTablePath } : {};
  const write = (name: string, content: string | Buffer): void => writeFileSync(path.join(workDir, name), content);
  // tilemaker 3.0 crashes on a file with no objects.
  const oneNode = { nodes: [{ id: 1, lon: 0, lat: 0 }], ways: [], relations: [] };
  if (!feed) writePbf(path.join(workDir, 'sgpm-in.osm.pbf'), oneNode);

  const localNames = new Map<string, string>();
  for (const [index, source] of sources.entries()) {
    const name = `sgpm-source-${index}${source.isIndexed ? '.shp' : path.extname(source.name)}`;
    if (source.isIndexed) source.extract(drawing.view, path.join(workDir, name), drawing.pieces?.(source));
    else links[name] = source.path;
    localNames.set(source.name, name);
  }
  // A script may ask about an excluded layer, so the layer stays, with a file that tilemaker passes over as absent.
  const layers = Object.entries(profile.config.layers).map(([name, layer]) => [
    name,
    layer.source ? { ...layer, source: localNames.get(layer.source) ?? 'sgpm-excluded.shp' } : layer,
  ]);
  // The finishing reads every tile, and compresses it sooner than tilemaker does.
  const settings = { ...profile.config.settings, ...drawing.settings, compress: 'none' };
  write('sgpm-config.json', JSON.stringify({ ...profile.config, layers: Object.fromEntries(layers), settings }));
  const { script: source, scriptFiles } = profile;
  const languages = feed?.languages ?? profile.languages;
  write(
    'sgpm.lua',
    composeScript({
      source,
      scriptFiles,
      tilemakerVersion,
      languages,
      nodeKeys: feed?.nodeKeys,
      hasStandIns: !!feed,
      zoomShift,
      shims: SHAPE_ZOOM_SHIM + (shims ?? ''),
    }),
  );
  Object.values(scriptFiles).forEach((content, index) => write(storedName(index), content));
  return links;
}

function describeFailure({ outcome, ending, outputTail }: ToolResult): string | undefined {
  if (outcome === 'ok' && outputTail.includes(SUCCESS_LINE)) return undefined;
  const lines = outputTail.split(/[\r\n]+/).map((line) => line.trim());
  const cause =
    lines.find((line) => /\.lua:\d+:/.test(line)) ??
    lines.findLast((line) => /error(?! on )|what\(\)|invalid/i.test(line));
  const how = outcome === 'ok' ? 'tilemaker stopped early' : `tilemaker ended with ${ending}`;
  return cause ? `${how}: ${cause.replaceAll('sgpm.lua', 'script').slice(0, 300)}` : how;
}

/** tilemaker 3 names the object that a script failed on, by its stand-in ID. */
function culprit({ outputTail }: ToolResult, { feed }: Drawing): string {
  const [, type, standIn] = /Lua error on (?:scanning )?(node|way|relation) (\d+)/.exec(outputTail) ?? [];
  const id = type && feed && readIdTable(feed.idTablePath)(Number(standIn));
  return id ? ` (on ${type} ${id})` : '';
}

function checkOutput(output: string): string | undefined {
  if (!existsSync(output) || existsSync(`${output}-journal`)) return 'tilemaker left no complete tileset';
  let db: Database.Database | undefined;
  try {
    db = new Database(output, { readonly: true });
    db.pragma('cache_size = -2048');
    const verdict = db.pragma('quick_check(1)', { simple: true });
    db.prepare('SELECT 1 FROM tiles, metadata').get();
    return verdict === 'ok' ? undefined : `tilemaker left a damaged tileset (${verdict})`;
  } catch (error) {
    return `tilemaker left a damaged tileset (${errorMessage(error)})`;
  } finally {
    db?.close();
  }
}

/** A full disk shows as a SQLite error, or as SIGBUS on the mapped store. It is no fault of the slice. */
function throwIfDiskFull(workDir: string, { outputTail, ending }: ToolResult): void {
  const { bavail, bsize } = statfsSync(workDir);
  if (
    bavail * bsize < 2 ** 20 ||
    /disk is full|No space left|quota exceeded/i.test(outputTail) ||
    ending.includes('SIGBUS')
  ) {
    throw Object.assign(new Error(`tilemaker could not write in ${workDir}`), { code: 'ENOSPC' });
  }
}
