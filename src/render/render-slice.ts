import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { Rect } from '../geo/grid.js';
import { addLowZooms } from './low-zooms.js';
import { drawOpenOcean } from './open-ocean/draw.js';
import { sliceBbox } from './scene.js';
import { type Bench, type Drawing, runTilemaker } from './tilemaker.js';

export interface SliceInput {
  readonly rect: Rect;
  /** Undefined when the slice has no objects. */
  readonly pbfPath?: string;
  readonly nodes: number;
}

/**
 * Renders one slice in a new folder under `bench.scratchDir`, which no leftover of a killed run can be writing to.
 * `keep` gets the finished tileset before that folder goes. Throws `TilemakerFailure`.
 */
export async function renderSlice<T>(
  bench: Bench,
  slice: SliceInput,
  keep: (tilesetPath: string) => Promise<T>,
): Promise<T> {
  mkdirSync(bench.scratchDir, { recursive: true });
  const own: Bench = { ...bench, scratchDir: mkdtempSync(path.join(bench.scratchDir, 'render-')) };
  try {
    const drawing: Drawing = { pbfPath: slice.pbfPath, bbox: sliceBbox(bench.scene, slice.rect) };
    return await keep(
      (await drawOpenOcean(own, drawing, slice.rect, slice.nodes)) ?? (await drawEveryTile(own, drawing, slice.nodes)),
    );
  } finally {
    rmSync(own.scratchDir, { recursive: true, force: true });
  }
}

/**
 * For each tile, tilemaker 2 looks up every base-zoom tile under it: 268 million for zoom 0, which takes seconds.
 * A small slice is read a second time in less than that.
 */
const SMALL_SLICE_NODES = 500_000;
const QUICK_LEVELS = 9;

async function drawEveryTile(bench: Bench, drawing: Drawing, nodes: number): Promise<string> {
  const { minzoom, maxzoom, basezoom } = bench.scene.profile.config.settings;
  const zoom = basezoom - QUICK_LEVELS;
  const twoRuns =
    bench.scene.tilemakerVersion.startsWith('2.') && nodes < SMALL_SLICE_NODES && minzoom < zoom - 1 && zoom <= maxzoom;
  if (!twoRuns) return runTilemaker(bench, drawing);
  const highPath = await runTilemaker(bench, { ...drawing, settings: { minzoom: zoom } });
  await addLowZooms(bench, drawing, highPath, zoom);
  return highPath;
}
