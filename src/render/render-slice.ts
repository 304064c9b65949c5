/** A slice is rendered in three steps: its feed is written, tilemaker runs the script on that, and sgpm draws the tiles. */
import { mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { type Bounds, growRect, intersectBounds, type Rect, rectBounds } from '../geo/grid.js';
import { SLICE_MARGIN_CELLS } from '../geo/slice-name.js';
import { runTask } from '../threads/task.js';
import { makeFeed } from '../tilemaker/feed/make-feed.js';
import type * as rowTasks from '../tilemaker/feed/write-rows.js';
import { runScript, type ScriptContext } from '../tilemaker/run.js';
import { traitsOf } from '../tilemaker/versions.js';
import type { DrawJob, SourceJob } from './draw/job.js';
import { type MapSpec, sliceView } from './map-spec.js';

export interface SliceInput {
  readonly rect: Rect;
  /** A slice without objects has no file. */
  readonly pbfPath?: string;
  readonly nodes: number;
}

/**
 * Works in a new folder under `context.scratchDir`, which no leftover of a killed run can be writing to. `draw` has to
 * do the job and take its tileset away before that folder goes. Throws `TilemakerFailure`.
 */
export async function renderSlice<T>(
  context: ScriptContext & { readonly spec: MapSpec },
  { rect, pbfPath, nodes }: SliceInput,
  draw: (job: DrawJob) => Promise<T>,
): Promise<T> {
  const { spec, signal, resources } = context;
  mkdirSync(context.scratchDir, { recursive: true });
  const scratchDir = mkdtempSync(path.join(context.scratchDir, 'render-'));
  const own = { ...context, scratchDir };
  try {
    const feed = pbfPath ? await makeFeed(own, { pbfPath, nodes }, spec.bounds) : undefined;
    context.onPeak?.(feed?.peakMb ?? 0);
    const [sources, rowsPath] = [sourceJobs(spec, rect), path.join(scratchDir, 'rows')];
    const inputBytes = sources.reduce(
      (sum, { records, sizeBytes }) => sum + (records ? 16 * records.length : sizeBytes),
      0,
    );
    const rows = await runTask<typeof rowTasks, 'writeRows'>(
      'tilemaker/feed/write-rows.js',
      'writeRows',
      { rowsPath, sources },
      { inputBytes, signal },
    );

    const callsDir = await runScript(own, { feed, rowsPath, view: sliceView(spec, rect) });
    for (const used of feed ? [feed.pbfPath, feed.answersPath] : []) rmSync(used);

    return await draw({
      config: spec.profile.config,
      bounds: spec.bounds,
      rect,
      onlyEdges: spec.only?.tiles.edges,
      feed,
      sources: sources.map((source, index) => ({ ...source, rows: rows[index] })),
      callsDir,
      idTypeBits: traitsOf(spec.tilemakerVersion).featureIdBits,
      tilesetPath: path.join(scratchDir, 'tiles.mbtiles'),
      memoryMb: resources.memoryMb,
    });
  } finally {
    rmSync(scratchDir, { recursive: true, force: true });
  }
}

/** Lists, for each layer with a source, the shapes that a slice draws. A layer without any is left out. */
export function sourceJobs({ profile, sources, bounds, only }: MapSpec, rect: Rect): SourceJob[] {
  const { layers, settings } = profile.config;
  const near = rectBounds(growRect(rect, SLICE_MARGIN_CELLS));
  return Object.entries(layers).flatMap(([layerName, layer]): SourceJob[] => {
    const source = sources.find(({ name }) => name === layer.source);
    const fillsTiles = !!layer.sgpm?.some(({ step }) => step === 'fill_tiles');
    const view: Bounds | undefined = fillsTiles ? near : intersectBounds(near, bounds);
    if (!source || !view || only?.count === 0 || layer.minzoom > settings.maxzoom || layer.maxzoom < settings.minzoom)
      return [];
    const job = { path: source.path, columns: layer.source_columns ?? [], layerName, fillsTiles };
    if (!source.isIndexed) return [{ ...job, sizeBytes: statSync(source.path).size }];
    const shapes = [...source.shapesIn(view)].filter((shape) => only?.isNear(shape.bounds) ?? true);
    const sizeBytes = shapes.reduce((sum, { vertices }) => sum + 16 * vertices, 0);
    return shapes.length > 0 ? [{ ...job, records: Uint32Array.from(shapes, ({ index }) => index), sizeBytes }] : [];
  });
}
