import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { Rect } from '../geo/grid.js';
import { drawOpenOcean } from './open-ocean/draw.js';
import { sliceBbox } from './scene.js';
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
      (await drawOpenOcean(own, drawing, slice)) ??
        (await drawZooms(own, drawing, slice.nodes, bench.scene.profile.config.settings.maxzoom)),
    );
  } finally {
    rmSync(own.scratchDir, { recursive: true, force: true });
  }
}
