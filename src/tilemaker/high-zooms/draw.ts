/**
 * Draws the zooms above those that tilemaker's index can take. For each of them tilemaker draws its highest zoom once
 * more, at twice the resolution, with every zoom in the profile lowered so that it shows what the higher zoom would.
 * Those tiles are then cut up.
 */
import { rmSync, statSync } from 'node:fs';
import { withScratchTileset } from '../../formats/mbtiles/rewrite.js';
import { DEFAULT_EXTENT } from '../../formats/mvt/tile.js';
import { boundsRect, tilesTouching } from '../../geo/grid.js';
import { traitsOf } from '../versions.js';
import { runTask } from '../../threads/task.js';
import type { TilemakerConfig } from '../config.js';
import { type Drawing, type RenderContext, runTilemaker, withConfig } from '../run.js';
import type * as tasks from './cut-tiles.js';

/** The keys of a tilemaker config whose values are zooms, such as `minzoom` and `simplify_below`. */
const ZOOM_KEY = /^(min|max)zoom$|_below$/;

/** `drawIndexed` draws all zooms of the config that it is given. Returns the path of the tileset. */
export async function drawAllZooms(
  context: RenderContext,
  drawing: Drawing,
  drawIndexed: (context: RenderContext) => Promise<string>,
): Promise<string> {
  const { config } = context.spec.profile;
  const { minzoom, maxzoom, basezoom, high_resolution: isFine } = config.settings;
  const { indexZoom } = traitsOf(context.spec.tilemakerVersion);
  if (basezoom <= indexZoom) return drawIndexed(context);

  const indexed = { minzoom: Math.min(minzoom, indexZoom), maxzoom: Math.min(maxzoom, indexZoom), basezoom: indexZoom };
  const lowSettings = { ...config.settings, ...indexed, high_resolution: !!isFine && maxzoom <= indexZoom };
  const tilesetPath = await drawIndexed({ ...withConfig(context, { ...config, settings: lowSettings }), zoomShift: 0 });

  for (let zoom = Math.max(minzoom, indexZoom + 1); zoom <= maxzoom; zoom++) {
    const levels = zoom - indexZoom;
    const shifted = shiftedConfig(config, levels);
    shifted.settings = { ...shifted.settings, ...indexed, minzoom: indexZoom, high_resolution: true };
    const parentPath = await runTilemaker({ ...withConfig(context, shifted), zoomShift: levels }, drawing);
    const extent = DEFAULT_EXTENT * (isFine && zoom === maxzoom ? 2 : 1);
    const job = { parentPath, tilesetPath, zoom, levels, extent, range: tilesTouching(boundsRect(drawing.view), zoom) };
    const work = { inputBytes: statSync(parentPath).size, signal: context.signal };
    await runTask<typeof tasks, 'cutTiles'>('tilemaker/high-zooms/cut-tiles.js', 'cutTiles', job, work);
    rmSync(parentPath);
  }
  withScratchTileset(tilesetPath, (db) => {
    db.prepare('DELETE FROM tiles WHERE zoom_level < ?').run(minzoom);
    if (minzoom > indexZoom) db.exec('DROP TABLE IF EXISTS repeat_runs');
  });
  return tilesetPath;
}

function shiftedConfig(config: TilemakerConfig, levels: number): TilemakerConfig {
  const shift = <T extends object>(object: T): T => {
    const entries = Object.entries(object).map(([key, value]) => {
      if (typeof value !== 'number') return [key, value];
      return [
        key,
        ZOOM_KEY.test(key) ? Math.max(0, value - levels) : key === 'feature_limit' ? value * 4 ** levels : value,
      ];
    });
    return Object.fromEntries(entries);
  };
  const layers = Object.entries(config.layers).map(([name, layer]) => [name, shift(layer)]);
  return { ...config, layers: Object.fromEntries(layers), settings: shift(config.settings) };
}
