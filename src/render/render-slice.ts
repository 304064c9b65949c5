import { mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { traitsOf } from '../tilemaker/versions.js';
import { runTask } from '../threads/task.js';
import type * as feedTasks from '../tilemaker/feed/write-feed.js';
import type * as fillTasks from './fill/fill-tiles.js';
import { fillJobs } from './fill/jobs.js';
import { drawAllZooms } from '../tilemaker/high-zooms/draw.js';
import { sliceView, wholeShapesBbox } from './map-spec.js';
import { drawOpenOcean } from './open-ocean/draw.js';
import { luaCode } from '../tilemaker/profile.js';
import type { Drawing, RenderContext, SliceInput } from '../tilemaker/run.js';
import { drawZooms } from '../tilemaker/zooms.js';

/**
 * Renders one slice in a new folder under `context.scratchDir`, which no leftover of a killed run can be writing to.
 * `keep` gets the tileset, and the table of its stand-in IDs, before that folder goes. Throws `TilemakerFailure`.
 */
export async function renderSlice<T>(
  context: RenderContext,
  slice: SliceInput,
  keep: (tilesetPath: string, idTablePath?: string) => Promise<T>,
): Promise<T> {
  mkdirSync(context.scratchDir, { recursive: true });
  const own: RenderContext = { ...context, scratchDir: mkdtempSync(path.join(context.scratchDir, 'render-')) };
  try {
    const view = sliceView(context.spec, slice.rect);
    const drawing: Drawing = { feed: await makeFeed(own, slice), view, bbox: wholeShapesBbox(context.spec, view) };
    const drawIndexed = async (indexed: RenderContext): Promise<string> =>
      (await drawOpenOcean(indexed, drawing, slice)) ??
      drawZooms(indexed, drawing, slice.nodes, indexed.spec.profile.config.settings.maxzoom);
    const tilesetPath = await drawAllZooms(own, drawing, drawIndexed);
    for (const job of fillJobs(context.spec, slice.rect)) {
      const work = {
        inputBytes: job.shapes.reduce((sum, { vertices }) => sum + 16 * vertices, 0),
        signal: context.signal,
      };
      await runTask<typeof fillTasks, 'fillTiles'>(
        'render/fill/fill-tiles.js',
        'fillTiles',
        { ...job, tilesetPath },
        work,
      );
    }
    return await keep(tilesetPath, drawing.feed?.idTablePath);
  } finally {
    rmSync(own.scratchDir, { recursive: true, force: true });
  }
}

export async function makeFeed(
  { spec, scratchDir, signal }: RenderContext,
  { pbfPath, nodes }: Omit<SliceInput, 'rect'>,
): Promise<Drawing['feed']> {
  if (!pbfPath) return undefined;
  const [feedPath, idTablePath] = ['feed.osm.pbf', 'ids'].map((name) => path.join(scratchDir, name));
  const { basezoom: baseZoom, sgpm: { centerlines } = {} } = spec.profile.config.settings;
  const listsLanguages = spec.profile.languages.includes('all');
  // tilemaker 2 reads only the nodes whose keys a script lists.
  const listsNodeKeys =
    traitsOf(spec.tilemakerVersion).lua === 'methods' &&
    !/node_keys\s*=\s*(?!\s|\{\s*["']~)/.test(luaCode(spec.profile));
  const job = {
    slicePath: pbfPath,
    nodeCount: nodes,
    feedPath,
    idTablePath,
    baseZoom,
    centerlines,
    listsLanguages,
    listsNodeKeys,
  };
  const work = { inputBytes: statSync(pbfPath).size, signal };
  const lists = await runTask<typeof feedTasks, 'writeFeed'>('tilemaker/feed/write-feed.js', 'writeFeed', job, work);
  return { path: feedPath, idTablePath, ...lists };
}
