/** Draws a shapefile's polygons across the whole of some tiles, in place of what tilemaker drew of them. */
import { withScratchTileset } from '../../formats/mbtiles/rewrite.js';
import { decodeTile, decodeValue } from '../../formats/mvt/decode.js';
import { encodeText, encodeTile } from '../../formats/mvt/encode.js';
import { encodeGeometry } from '../../formats/mvt/geometry.js';
import { DEFAULT_EXTENT, type Feature, type Layer, POLYGON, TILEMAKER_BUFFER } from '../../formats/mvt/tile.js';
import { polygonRings, type ShapefileReader, withShapefile } from '../../formats/shapefile/shapefile.js';
import { parseMetadata } from '../../formats/tileset/metadata.js';
import { flipRow, type TileAddress } from '../../formats/tileset/tileset.js';
import { clipRing } from '../../geo/clip.js';
import { intersectBounds, latToY, lonToX, rectBounds, tileSide } from '../../geo/grid.js';
import { type Box, boxesMeet, type Path, pathBox, roundPath } from '../../geo/path.js';
import { simplifyRing } from '../../geo/simplify.js';
import { dissolveRings } from '../../geo/union.js';
import { limitGarbage } from '../../threads/garbage.js';
import { bufferedRect, type FillJob } from './jobs.js';

const TOLERANCE_UNITS = 0.9;

export function fillTiles({ tilesetPath, ...job }: FillJob & { readonly tilesetPath: string }): void {
  withScratchTileset(tilesetPath, (db) =>
    withShapefile(job.shpPath, (reader) => {
      const address = 'zoom_level = ? AND tile_column = ? AND tile_row = ?';
      const read = db.prepare<number[], Buffer | null>(`SELECT tile_data FROM tiles WHERE ${address}`).pluck();
      const write = db.prepare('REPLACE INTO tiles VALUES (?, ?, ?, ?)');
      for (const tile of job.tiles) {
        const place = [tile.z, tile.x, flipRow(tile.z, tile.y)];
        const layers = decodeTile(read.get(...place) ?? new Uint8Array(0));
        const found = layers.findIndex(({ name }) => name === job.layer);
        const empty = {
          name: job.layer,
          version: 2,
          extent: layers[0]?.extent ?? DEFAULT_EXTENT,
          keys: [],
          values: [],
          features: [],
        };
        const layer = layers[found] ?? empty;
        const geometries = geometriesIn(reader, job, tile, layer.extent);
        if (geometries.length === 0) continue;
        layers.splice(Math.max(0, found), found < 0 ? 0 : 1, replaceFeatures(layer, job.attributes, geometries));
        write.run(...place, Buffer.from(encodeTile(layers)));
      }
      const listed = parseMetadata({
        json: db.prepare("SELECT value FROM metadata WHERE name = 'json'").pluck().get(),
      });
      const fields = Object.fromEntries(Object.keys(job.attributes).map((key) => [key, 'String']));
      const vector_layers = listed.vector_layers.map((layer) =>
        layer.id === job.layer ? { ...layer, fields: { ...fields, ...layer.fields } } : layer,
      );
      db.prepare("UPDATE metadata SET value = ? WHERE name = 'json'").run(JSON.stringify({ vector_layers }));
    }),
  );
}

/** Returns one geometry for each shape that shows. */
function geometriesIn(reader: ShapefileReader, { shapes }: FillJob, tile: TileAddress, extent: number): Uint8Array[] {
  const view = rectBounds(bufferedRect(tile));
  const buffer = Math.floor(extent * TILEMAKER_BUFFER);
  const box: Box = [-buffer, -buffer, extent + buffer, extent + buffer];
  return shapes.flatMap(({ index, bounds }) => {
    if (!intersectBounds(bounds, view)) return [];
    if (index % 64 === 0) limitGarbage();
    const rings = polygonRings(reader.record(index).content).flatMap((degrees) => {
      const ring = project(degrees, tile, extent);
      if (ring.length < 6 || !boxesMeet(pathBox(ring), box)) return [];
      return [simplifyRing(roundPath(clipRing(ring, box)), TOLERANCE_UNITS)];
    });
    const polygons = dissolveRings(rings);
    return polygons.length > 0 ? [encodeGeometry(POLYGON, polygons.flat())] : [];
  });
}

/** It passes over a vertex within a tenth of a unit of the last one, before it pays for that one's projection. */
function project(degrees: Float64Array, { z, x, y }: TileAddress, extent: number): Path {
  const scale = extent / tileSide(z);
  const step = 360 / 2 ** z / extent / 10;
  const ring: Path = [];
  for (let at = 0, lon = Infinity, lat = Infinity; at < degrees.length - 2; at += 2) {
    if (Math.abs(degrees[at] - lon) < step && Math.abs(degrees[at + 1] - lat) < step) continue;
    lon = degrees[at];
    lat = degrees[at + 1];
    ring.push(lonToX(lon) * scale - x * extent, latToY(lat) * scale - y * extent);
  }
  return ring;
}

function replaceFeatures(layer: Layer, attributes: FillJob['attributes'], geometries: readonly Uint8Array[]): Layer {
  const [keys, values] = [[...layer.keys], [...layer.values]];
  const tags = Object.entries(attributes).flatMap(([key, text]) => {
    const value = values.findIndex((each) => decodeValue(each) === text);
    return [
      keys.includes(key) ? keys.indexOf(key) : keys.push(key) - 1,
      value < 0 ? values.push(encodeText(text)) - 1 : value,
    ];
  });
  const pairs = (list: readonly number[]): string =>
    list
      .flatMap((key, at) => (at % 2 ? [] : `${key}=${list[at + 1]}`))
      .sort()
      .join();
  const isReplaced = (feature: Feature): boolean => feature.type === POLYGON && pairs(feature.tags) === pairs(tags);
  const added = geometries.map((geometry) => ({ type: POLYGON, tags, geometry }));
  return { ...layer, keys, values, features: [...layer.features.filter((feature) => !isReplaced(feature)), ...added] };
}
