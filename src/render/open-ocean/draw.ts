/**
 * Draws a slice that is mostly open sea without drawing each of its tiles. The ocean shapefile is split into
 * rectangles there, and a tile depends only on what touches it. So three short runs do: one finds the tiles that
 * show OSM objects, one draws those and a sample of each kind of plain block, and one draws the low zooms.
 */
import { statSync } from 'node:fs';
import Database from 'better-sqlite3';
import { fingerprint } from '../../formats/checksum.js';
import { Columns, NODE, UNITS_PER_DEGREE } from '../../formats/osm-pbf/columns.js';
import { readUnit } from '../../formats/osm-pbf/units.js';
import { isRectangle, withShapefile } from '../../formats/shapefile/shapefile.js';
import { boundsRing, encodePolygon } from '../../formats/shapefile/write-polygons.js';
import {
  type Bounds,
  boundsRect,
  GRID_ZOOM,
  intersectBounds,
  intersectRects,
  rectArea,
  rectBounds,
} from '../../geo/grid.js';
import { fillJobs } from '../fill/jobs.js';
import type { MapSpec } from '../map-spec.js';
import { luaCode, type Profile } from '../../tilemaker/profile.js';
import type { ShapePieces, ShapeSource } from '../../formats/shapefile/shape-source.js';
import type { LayerConfig } from '../../tilemaker/config.js';
import { type Drawing, type RenderContext, runTilemaker, type SliceInput } from '../../tilemaker/run.js';
import { addLowZooms, drawZooms } from '../../tilemaker/zooms.js';
import { BlockMap, BUSY, Samples } from './block-map.js';
import { addRepeats } from './repeats.js';

/** A block is 21 tiles: one, its four children and their sixteen. */
const BLOCK_LEVELS = 2;
const BLOCK_TILES = 21;

/** The two more runs cost about as much as this many plain tiles, and as many again for each node. */
const START_COST_TILES = 100_000;
const NODE_COST_TILES = 0.5;

/** So few can be read here, and if they lie close together, no run is needed to see where they show. */
const FEW_NODES = 200_000;

/** Returns the path of the slice's tileset, or undefined where drawing every tile is the only or the quicker way. */
export async function drawOpenOcean(
  context: RenderContext,
  drawing: Drawing,
  slice: SliceInput,
): Promise<string | undefined> {
  const { spec } = context;
  const { minzoom, maxzoom } = spec.profile.config.settings;
  const zoom = maxzoom - BLOCK_LEVELS;
  const drawn = intersectRects(slice.rect, boundsRect(drawing.view));
  if (!drawn || zoom <= Math.max(6, minzoom) || maxzoom > GRID_ZOOM || scriptSeesShapes(spec.profile)) return undefined;

  const map = new BlockMap(zoom, drawn);
  const pays = (blocks: number): boolean => blocks * BLOCK_TILES > START_COST_TILES + slice.nodes * NODE_COST_TILES;
  if (!pays(map.kinds.length)) return undefined;
  const shapefiles = spec.sources.filter((source) => source.isIndexed && layersAt(spec, source, zoom).length > 0);
  for (const source of shapefiles) mapShapes(map, source, layersAt(spec, source, zoom), drawing);
  if (fillJobs(spec, slice.rect).length > 0) for (const edge of edgesOf(spec.bounds)) map.markBusy(edge);
  if (!pays(new Samples(map).repeats)) return undefined;

  const drawHigh = (own: RenderContext): Promise<string> => drawBlocks(own, drawing, slice, map, shapefiles);
  const drawLow = (own: RenderContext): Promise<string> => drawZooms(own, drawing, slice.nodes, zoom - 1);
  const [highPath, lowPath] = await drawBoth(context, drawHigh, drawLow);
  addLowZooms(highPath, lowPath);
  return highPath;
}

/** The tiles along these get filled one by one. */
function edgesOf(bounds: Bounds): Bounds[] {
  const [west, south, east, north] = bounds;
  return [
    [west, south, west, north],
    [east, south, east, north],
    [west, south, east, south],
    [west, north, east, north],
  ];
}

/** Side by side where there is room, because each of these short runs spends most of its time on one core. */
async function drawBoth(
  context: RenderContext,
  ...jobs: ((own: RenderContext) => Promise<string>)[]
): Promise<string[]> {
  const { threads, memoryMb, fitsTwice } = context.resources;
  if (threads < 2 || !fitsTwice) return [await jobs[0](context), await jobs[1](context)];
  const half = { ...context.resources, memoryMb: Math.floor(memoryMb / 2), fitsTwice: false };
  // The first has more to do after its run, so it gets more threads.
  const results = jobs.map((job, index) =>
    job({ ...context, resources: { ...half, threads: Math.ceil(threads / (index + 1)) } }),
  );
  await Promise.allSettled(results);
  return Promise.all(results);
}

async function drawBlocks(
  context: RenderContext,
  drawing: Drawing,
  slice: SliceInput,
  map: BlockMap,
  shapefiles: ShapeSource[],
): Promise<string> {
  const highZooms = { ...drawing, settings: { minzoom: map.zoom } };
  const nodeBounds = slice.pbfPath && slice.nodes < FEW_NODES ? boundsOfNodes(slice.pbfPath) : undefined;
  const onlyShapefiles = context.spec.sources.every((source) => source.isIndexed);
  if (onlyShapefiles && nodeBounds && rectArea(map.near(nodeBounds)) * BLOCK_TILES < START_COST_TILES)
    map.markBusy(nodeBounds);
  else if (slice.pbfPath || !onlyShapefiles)
    markDrawnTiles(map, await runTilemaker(context, { ...highZooms, pieces: () => () => [] }));

  const samples = new Samples(map);
  const pieces = (source: ShapeSource): ShapePieces =>
    shapefiles.includes(source) ? nearDrawnBlocks(map, samples) : () => [];
  const highPath = await runTilemaker(context, { ...highZooms, pieces });
  const maxZoom = context.spec.profile.config.settings.maxzoom;
  await addRepeats({ highPath, map, samples, rect: slice.rect, maxZoom, signal: context.signal });
  return highPath;
}

/** Nothing of a file is drawn outside the box of its nodes. */
function boundsOfNodes(pbfPath: string): Bounds {
  const { lons, lats, count } = readUnit(
    pbfPath,
    { start: 0, end: statSync(pbfPath).size },
    NODE,
    'geometry',
    new Columns(),
  );
  const [[west, east], [south, north]] = [lons, lats].map((column) => {
    const sorted = column.subarray(0, count).sort();
    return [sorted[0] / UNITS_PER_DEGREE, sorted[count - 1] / UNITS_PER_DEGREE];
  });
  return [west, south, east, north];
}

/** Such a script could draw an object differently when shapes are left out. */
function scriptSeesShapes(profile: Profile): boolean {
  const asks = /Intersect|CoveredBy|FindCovering/.test(luaCode(profile));
  return asks && Object.values(profile.config.layers).some((layer) => layer.index);
}

function layersAt({ profile }: MapSpec, source: ShapeSource, zoom: number): LayerConfig[] {
  return Object.values(profile.config.layers).filter((layer) => layer.source === source.name && layer.maxzoom >= zoom);
}

function mapShapes(map: BlockMap, source: ShapeSource, layers: LayerConfig[], { view, bbox }: Drawing): void {
  const readsColumns = layers.some(
    ({ source_columns: columns }) => columns === true || (columns && columns.length > 0),
  );
  // These two thresholds are given in metres, which are more tile units the nearer the pole.
  const byRow = layers.some(
    (layer) =>
      (layer.filter_below ?? 0) > map.zoom || (layer.simplify_length && (layer.simplify_below ?? 0) > map.zoom),
  );
  withShapefile(source.path, (reader) => {
    for (const shape of source.shapesIn(view)) {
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
    const sql = 'SELECT zoom_level, tile_column, tile_row FROM tiles WHERE length(tile_data) > 0';
    for (const [zoom, x, tmsRow] of db.prepare<[], number[]>(sql).raw().iterate()) {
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
