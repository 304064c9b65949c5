/** Draws a slice's zooms in one run of tilemaker, or in several whose tilesets are put together. */
import Database from 'better-sqlite3';
import { withScratchTileset } from '../formats/mbtiles/rewrite.js';
import { traitsOf } from './versions.js';
import { type RenderContext, type Drawing, runTilemaker, withConfig } from './run.js';

/**
 * For each tile, tilemaker 2 looks up every base-zoom tile under it: 268 million for zoom 0, which takes seconds.
 * A small slice is read a second time in less than that, with a lower base zoom for the lowest zooms.
 */
const SMALL_SLICE_NODES = 500_000;
const QUICK_LEVELS = 9;
/**
 * tilemaker's index misses a line in some base-zoom tiles that it only clips. This many levels below the zoom that is
 * drawn, such a tile is one pixel.
 */
const INDEX_LEVELS = 8;

/** Draws the zooms up to `maxzoom`, and returns the tileset's path. */
export async function drawZooms(
  context: RenderContext,
  drawing: Drawing,
  nodes: number,
  maxzoom: number,
): Promise<string> {
  const { profile, tilemakerVersion } = context.spec;
  const own = profile.config.settings;
  const isTop = maxzoom === own.maxzoom;
  const basezoom = isTop ? own.basezoom : Math.min(own.basezoom, maxzoom + INDEX_LEVELS);
  const settings = isTop ? {} : { maxzoom, basezoom, high_resolution: false };
  const split = basezoom - QUICK_LEVELS;
  if (
    !traitsOf(tilemakerVersion).slowLowZooms ||
    nodes > SMALL_SLICE_NODES ||
    split - 1 <= own.minzoom ||
    split > maxzoom ||
    basezoom < own.basezoom
  ) {
    const hasSpareZoom = maxzoom < basezoom && !(isTop && own.high_resolution);
    const draw = traitsOf(tilemakerVersion).losesPolygonsInLastZoom && hasSpareZoom ? drawWithEmptyZoom : runTilemaker;
    return draw(context, { ...drawing, settings: { ...settings, maxzoom } });
  }
  const highPath = await runTilemaker(context, { ...drawing, settings: { ...settings, minzoom: split } });
  addLowZooms(highPath, await drawZooms(context, drawing, nodes, split - 1));
  return highPath;
}

/** Has tilemaker add a zoom without layers, so that no zoom that counts is the last of its run. */
async function drawWithEmptyZoom(context: RenderContext, drawing: Drawing): Promise<string> {
  const { config } = context.spec.profile;
  const maxzoom = drawing.settings!.maxzoom!;
  const layers = Object.entries(config.layers).map(([name, layer]) => [
    name,
    { ...layer, maxzoom: Math.min(layer.maxzoom, maxzoom) },
  ]);
  const tilesetPath = await runTilemaker(withConfig(context, { ...config, layers: Object.fromEntries(layers) }), {
    ...drawing,
    settings: { ...drawing.settings, maxzoom: maxzoom + 1 },
  });
  withScratchTileset(tilesetPath, (db) => {
    db.prepare('DELETE FROM tiles WHERE zoom_level > ?').run(maxzoom);
    const listed = JSON.parse(db.prepare<[], string>("SELECT value FROM metadata WHERE name = 'json'").pluck().get()!);
    for (const layer of listed.vector_layers) layer.maxzoom = config.layers[layer.id].maxzoom;
    db.prepare("UPDATE metadata SET value = ? WHERE name = 'json'").run(JSON.stringify(listed));
  });
  return tilesetPath;
}

/** The low zooms were drawn from every shape, so their metadata lists every field. */
export function addLowZooms(highPath: string, lowPath: string): void {
  const db = new Database(highPath);
  try {
    db.pragma('synchronous = OFF');
    db.prepare('ATTACH ? AS low').run(lowPath);
    db.exec(`BEGIN;
      INSERT INTO tiles SELECT zoom_level, tile_column, tile_row, tile_data FROM low.tiles;
      DELETE FROM metadata WHERE name <> 'maxzoom';
      INSERT INTO metadata SELECT name, value FROM low.metadata WHERE name <> 'maxzoom';
      COMMIT`);
  } finally {
    db.close();
  }
}
