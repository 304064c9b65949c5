/** Cuts tiles into the tiles under them. */
import { withScratchTileset } from '../../formats/mbtiles/rewrite.js';
import { unpackTile } from '../../formats/mvt/compression.js';
import { decodeTile } from '../../formats/mvt/decode.js';
import { encodeTile } from '../../formats/mvt/encode.js';
import { decodeGeometry, encodeGeometry } from '../../formats/mvt/geometry.js';
import { type Layer, LINE, POINT, TILEMAKER_BUFFER } from '../../formats/mvt/tile.js';
import { ContentCache } from '../../formats/tileset/content-cache.js';
import { flipRow } from '../../formats/tileset/tileset.js';
import { clipLine, clipPolygon } from '../../geo/clip.js';
import type { Rect } from '../../geo/grid.js';
import { type Box, groupRings, type Path, scalePaths } from '../../geo/path.js';

export interface CutJob {
  /** It holds the tiles to cut, all of one zoom. */
  readonly parentPath: string;
  /** It gets the new tiles. */
  readonly tilesetPath: string;
  readonly zoom: number;
  /** The new tiles lie this many zooms above their parents. */
  readonly levels: number;
  readonly extent: number;
  /** The tiles that are wanted, as XYZ numbers. */
  readonly range: Rect;
}

export function cutTiles({ parentPath, tilesetPath, zoom, levels, extent, range }: CutJob): void {
  const side = 2 ** levels;
  const cache = new ContentCache<(Buffer | undefined)[]>();
  withScratchTileset(tilesetPath, (db) =>
    withScratchTileset(parentPath, (parents) => {
      const insert = db.prepare('INSERT INTO tiles VALUES (?, ?, ?, ?)');
      const rows = parents.prepare<[], [number, number, Buffer]>('SELECT tile_column, tile_row, tile_data FROM tiles');
      for (const [column, tmsRow, stored] of rows.raw().iterate()) {
        cache
          .get(stored, () => childTiles(stored, side, extent))
          .forEach((child, index) => {
            const x = column * side + (index % side);
            const y = flipRow(zoom - levels, tmsRow) * side + Math.floor(index / side);
            const isWanted = x >= range.x0 && x < range.x1 && y >= range.y0 && y < range.y1;
            if (child && isWanted) insert.run(zoom, x, flipRow(zoom, y), child);
          });
      }
    }),
  );
}

/** The `side` by `side` tiles under one, row by row. An empty one is undefined. */
export function childTiles(stored: Buffer, side: number, extent: number): (Buffer | undefined)[] {
  const layers = decodeTile(unpackTile(stored));
  const geometries = layers.map((layer) =>
    layer.features.map(({ geometry }) => scalePaths(decodeGeometry(geometry), (side * extent) / layer.extent)),
  );
  return Array.from({ length: side * side }, (_, index) => {
    const corner = [(index % side) * extent, Math.floor(index / side) * extent];
    const cut = layers.map((layer, layerIndex): Layer => {
      const features = layer.features.flatMap((feature, featureIndex) => {
        const paths = partIn(feature.type, geometries[layerIndex][featureIndex], corner, extent, side);
        const moved = paths.map((path) => path.map((value, at) => value - corner[at & 1]));
        return moved.length > 0 ? [{ ...feature, geometry: encodeGeometry(feature.type, moved) }] : [];
      });
      return { ...layer, extent, features };
    });
    const plain = encodeTile(cut);
    return plain.length > 0 ? Buffer.from(plain) : undefined;
  });
}

/** As in tilemaker, a point goes to one tile, and lines and polygons reach into the buffer. */
function partIn(type: number, paths: readonly Path[], [left, top]: number[], extent: number, side: number): Path[] {
  // A point on the parent's edge can be rounded to just outside it, and no other parent has it.
  const last = side * extent - 1;
  const pulledIn = (position: number): number =>
    position < -side || position > last + side ? position : Math.max(0, Math.min(last, position));
  if (type === POINT)
    return paths
      .map((point) => point.map(pulledIn))
      .filter(([x, y]) => x >= left && y >= top && x < left + extent && y < top + extent);
  const buffer = Math.floor(extent * TILEMAKER_BUFFER);
  const box: Box = [left - buffer, top - buffer, left + extent + buffer, top + extent + buffer];
  if (type === LINE) return paths.flatMap((line) => clipLine(line, box));
  return groupRings(paths).flatMap((polygon) => clipPolygon(polygon, box).flat());
}
