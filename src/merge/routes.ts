/** Decides, without reading a tile, whether one part alone has the say over it. */
import { MbtilesReader } from '../formats/mbtiles/reader.js';
import type { TileAddress } from '../formats/tileset/tileset.js';
import type { Pacer } from '../formats/tileset/pacer.js';
import { holdsTile, intersectRects, type Rect, tilesInside, tilesTouching } from '../geo/grid.js';
import { DamagedPartError } from './damaged-part.js';
import type { MergePart } from './merge-job.js';

export type Route = 'copy' | 'compose' | 'drop';

/** The routes of one part's tiles at one zoom. */
export type Router = (tile: TileAddress) => Route;

export function sliceRouter(rect: Rect, zoom: number): Router {
  const [inside, touching] = [tilesInside(rect, zoom), tilesTouching(rect, zoom)];
  return ({ x, y }) => (holdsTile(inside, x, y) ? 'copy' : holdsTile(touching, x, y) ? 'compose' : 'drop');
}

/** For each part, the range of its tiles at each zoom. */
export type Ranges = readonly ReadonlyMap<number, Rect>[];

/** Opens each tileset once, so a file that cannot be merged is named before any long work. Throws as the reader does. */
export async function surveyRanges(parts: readonly MergePart[], pacer: Pacer): Promise<Ranges> {
  const ranges = [];
  for (const part of parts) {
    const reader = openPart(part);
    try {
      ranges.push(reader.ranges());
    } finally {
      reader.close();
    }
    if (pacer.isDue) await pacer.pause();
  }
  return ranges;
}

/** A tile in the range of another tileset waits for it. If that one does not have it after all, it passes unchanged. */
export function rangeRouter(ranges: Ranges, part: number, zoom: number): Router {
  const own = ranges[part].get(zoom);
  const shared: Rect[] = [];
  ranges.forEach((zooms, index) => {
    const other = zooms.get(zoom);
    const both = index !== part && own && other && intersectRects(own, other);
    if (both) shared.push(both);
  });
  return ({ x, y }) => (shared.some((range) => holdsTile(range, x, y)) ? 'compose' : 'copy');
}

export function openPart({ path }: MergePart): MbtilesReader {
  const reader = new MbtilesReader(path);
  const { format } = reader.metadata;
  if (!format || !/^(image\/)?(png|jpe?g|webp|avif)/i.test(format)) return reader;
  reader.close();
  throw new DamagedPartError(path, `it holds raster tiles (${format}), not vector tiles`);
}
