import { mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Rect } from '../geo/grid.js';
import { runTask } from '../threads/task.js';
import type * as feedTasks from './feed/write-feed.js';
import { drawAllZooms } from './high-zooms/draw.js';
import { drawOpenOcean } from './open-ocean/draw.js';
import { sliceView, wholeShapesBbox } from './scene.js';
import type { Bench, Drawing } from './tilemaker.js';
import { drawZooms } from './zooms.js';

export interface SliceInput {
  readonly rect: Rect;
  /** Undefined when the slice has no objects. */
  readonly pbfPath?: string;
  readonly nodes: number;
}

/**
 * Renders one slice in a new folder under `bench.scratchDir`, which no leftover of a killed run can be writing to.
 * `keep` gets the tileset, and the table of its stand-in IDs, before that folder goes. Throws `TilemakerFailure`.
 */
export async function renderSlice<T>(
  bench: Bench,
  slice: SliceInput,
  keep: (tilesetPath: string, idTablePath?: string) => Promise<T>,
): Promise<T> {
  mkdirSync(bench.scratchDir, { recursive: true });
  const own: Bench = { ...bench, scratchDir: mkdtempSync(path.join(bench.scratchDir, 'render-')) };
  try {
    const view = sliceView(bench.scene, slice.rect);
    const drawing: Drawing = { feed: await makeFeed(own, slice), view, bbox: wholeShapesBbox(bench.scene, view) };
    const drawIndexed = async (indexed: Bench): Promise<string> =>
      (await drawOpenOcean(indexed, drawing, slice)) ??
      drawZooms(indexed, drawing, slice.nodes, indexed.scene.profile.config.settings.maxzoom);
    return await keep(await drawAllZooms(own, drawing, drawIndexed), drawing.feed?.idTablePath);
  } finally {
    rmSync(own.scratchDir, { recursive: true, force: true });
  }
}

async function makeFeed(
  { scene, scratchDir, signal }: Bench,
  { pbfPath, nodes }: SliceInput,
): Promise<Drawing['feed']> {
  if (!pbfPath) return undefined;
  const [feedPath, idTablePath] = ['feed.osm.pbf', 'ids'].map((name) => path.join(scratchDir, name));
  const baseZoom = scene.profile.config.settings.basezoom;
  const job = { slicePath: pbfPath, nodeCount: nodes, feedPath, idTablePath, baseZoom };
  const work = { inputBytes: statSync(pbfPath).size, signal };
  await runTask<typeof feedTasks, 'writeFeed'>('render/feed/write-feed.js', 'writeFeed', job, work);
  return { path: feedPath, idTablePath };
}
