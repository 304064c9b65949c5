/**
 * Draws a slice that is mostly open sea without drawing each of its tiles. The ocean shapefile is split into
 * rectangles there, and a tile depends only on what touches it. So three short runs do: one finds the tiles that
 * show OSM objects, one draws those and a sample of each kind of plain block, and one draws the low zooms.
 */
import Database from 'better-sqlite3';
import { isRectangle, withShapefile } from '../../formats/shapefile/shapefile.js';
import { boundsRing, encodePolygon } from '../../formats/shapefile/write-polygons.js';
import { fingerprint } from '../../formats/checksum.js';
import {
  type Bounds,
  boundsRect,
  GRID_ZOOM,
  intersectBounds,
  intersectRects,
  type Rect,
  rectBounds,
} from '../../geo/grid.js';
import type { LayerConfig, Profile } from '../profile.js';
import type { Scene } from '../scene.js';
import type { ShapePieces, ShapeSource } from '../shape-source.js';
import { type Bench, type Drawing, runTilemaker } from '../tilemaker.js';
import { addLowZooms, drawZooms } from '../zooms.js';
import { BlockMap, BUSY, Samples } from './block-map.js';
import { addRepeats } from './repeats.js';

/** A block is 21 tiles: one, its four children and their sixteen. */
const BLOCK_LEVELS = 2;
const BLOCK_TILES = 21;

/** The two more runs cost about as much as this many plain tiles, and as many again for each node. */
const START_COST_TILES = 100_000;
const NODE_COST_TILES = 0.5;

/** A gzipped tile with nothing in it. */
const EMPTY_TILE_BYTES = 20;

/** Returns the path of the slice's tileset, or undefined where drawing every tile is the only or the quicker way. */
export async function drawOpenOcean(
  bench: Bench,
  drawing: Drawing,
  rect: Rect,
  nodes: number,
): Promise<string | undefined> {
  const { scene } = bench;
  const { minzoom, maxzoom } = scene.profile.config.settings;
  const zoom = maxzoom - BLOCK_LEVELS;
  const drawn = intersectRects(rect, boundsRect(drawing.bbox));
  if (!drawn || zoom <= Math.max(6, minzoom) || maxzoom > GRID_ZOOM || scriptSeesShapes(scene.profile))
    return undefined;

  const map = new BlockMap(zoom, drawn);
  const pays = (blocks: number): boolean => blocks * BLOCK_TILES > START_COST_TILES + nodes * NODE_COST_TILES;
  if (!pays(map.kinds.length)) return undefined;
  const shapefiles = scene.sources.filter((source) => source.isIndexed && layersAt(scene, source, zoom).length > 0);
  for (const source of shapefiles) mapShapes(map, source, layersAt(scene, source, zoom), drawing.bbox);
  if (!pays(new Samples(map).repeats)) return undefined;

  const highZooms = { ...drawing, settings: { minzoom: zoom } };
  if (drawing.pbfPath || scene.sources.some((source) => !source.isIndexed)) {
    markDrawnTiles(map, await runTilemaker(bench, { ...highZooms, pieces: () => () => [] }));
  }
  const samples = new Samples(map);
  const pieces = (source: ShapeSource): ShapePieces =>
    shapefiles.includes(source) ? nearDrawnBlocks(map, samples) : () => [];
  const highPath = await runTilemaker(bench, { ...highZooms, pieces });
  await addRepeats({ highPath, map, samples, rect, maxZoom: maxzoom, signal: bench.signal });
  addLowZooms(highPath, await drawZooms(bench, drawing, nodes, zoom - 1));
  return highPath;
}

/** Such a script could draw an object differently when shapes are left out. */
function scriptSeesShapes({ config, script, scriptFiles }: Profile): boolean {
  const asks = [script, ...Object.values(scriptFiles)].some((text) =>
    /Intersect|CoveredBy|FindCovering/.test(text.toString()),
  );
  return asks && Object.values(config.layers).some((layer) => layer.index);
}

function layersAt({ profile }: Scene, source: ShapeSource, zoom: number): LayerConfig[] {
  return Object.values(profile.config.layers).filter((layer) => layer.source === source.name && layer.maxzoom >= zoom);
}

function mapShapes(map: BlockMap, source: ShapeSource, layers: LayerConfig[], bbox: Bounds): void {
  const readsColumns = layers.some(
    ({ source_columns: columns }) => columns === true || (columns && columns.length > 0),
  );
  // These two thresholds are given in metres, which are more tile units the nearer the pole.
  const byRow = layers.some(
    (layer) =>
      (layer.filter_below ?? 0) > map.zoom || (layer.simplify_length && (layer.simplify_below ?? 0) > map.zoom),
  );
  withShapefile(source.path, (reader) => {
    for (const shape of source.shapesIn(bbox)) {
      const { content, row } = reader.record(shape.index);
      const inBbox = isRectangle(content) && intersectBounds(shape.bounds, bbox);
      if (inBbox) map.addRectangle(inBbox, fingerprint(source.name, readsColumns ? row.toString('latin1') : ''), byRow);
      else map.markBusy(shape.bounds);
    }
  });
}

function markDrawnTiles(map: BlockMap, tilesetPath: string): void {
  const db = new Database(tilesetPath, { readonly: true });
  try {
    const sql = 'SELECT zoom_level, tile_column, tile_row FROM tiles WHERE length(tile_data) > ?';
    for (const [zoom, x, tmsRow] of db.prepare<[number], number[]>(sql).raw().iterate(EMPTY_TILE_BYTES)) {
      const block = map.blockOf(zoom, x, 2 ** zoom - 1 - tmsRow);
      if (block >= 0) map.kinds[block] = BUSY;
    }
  } finally {
    db.close();
  }
}

/** Leaves of each rectangle only the parts that drawn blocks can show. */
function nearDrawnBlocks(map: BlockMap, samples: Samples): ShapePieces {
  return ({ bounds }, record) => {
    if (!isRectangle(record.content)) return [record];
    return samples.boxesIn(map.near(bounds)).flatMap((box) => {
      const piece = intersectBounds(bounds, rectBounds(map.reachOf(box)));
      return piece ? [{ content: encodePolygon([boundsRing(piece)]), row: record.row }] : [];
    });
  };
}
