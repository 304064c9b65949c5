/** Reads the shapes of a layer's source, which is a shapefile or GeoJSON, in one form. */
import { readFileSync } from 'node:fs';
import type { Feature, FeatureCollection, Geometry, Position } from 'geojson';
import { errorMessage, SgpmError } from '../errors.js';
import { LINE, POINT, POLYGON } from './mvt/tile.js';
import { columnReader, type Columns } from './shapefile/columns.js';
import { ShapefileReader, shapeParts } from './shapefile/shapefile.js';

export interface SourceChoice {
  readonly path: string;
  /** These are the numbers of a shapefile's records. GeoJSON has none, and is read whole. */
  readonly records?: Uint32Array;
  readonly columns: readonly string[] | true;
}

/** Its parts are read when they are asked for, and only until the next shape is. */
export interface SourceShape {
  /** Names and texts have one character for each of their bytes. */
  columns(): Columns;
  /** The type is that of a tile's feature. A path has longitudes and latitudes in turn. */
  geometries(): { type: number; paths: ArrayLike<number>[] }[];
}

export function* sourceShapes({ path, records, columns }: SourceChoice): Generator<SourceShape> {
  if (!records) return yield* geoJsonShapes(path, columns);
  const reader = new ShapefileReader(path);
  try {
    const readColumns = columnReader(reader.schema.dbfHeader, columns);
    const hasColumns = columns === true || columns.length > 0;
    for (const index of records)
      yield {
        columns: () => (hasColumns ? readColumns(reader.row(index)) : {}),
        geometries: () => shapeParts(reader.content(index)),
      };
  } finally {
    reader.close();
  }
}

function geoJsonShapes(path: string, wanted: SourceChoice['columns']): SourceShape[] {
  const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
  const shapesOf = (value: Feature | FeatureCollection): SourceShape[] => {
    if (value.type === 'FeatureCollection') return value.features.flatMap(shapesOf);
    if (value.type !== 'Feature') throw new Error('it holds something other than features');
    const geometries = value.geometry ? geometriesOf(value.geometry) : [];
    const columns = Object.entries(value.properties ?? {})
      .filter(([name]) => wanted === true || wanted.includes(name))
      .map(([name, each]) => [
        asBytes(name),
        typeof each === 'string' ? asBytes(each) : typeof each === 'object' ? asBytes(JSON.stringify(each)) : each,
      ]);
    return [{ columns: () => Object.fromEntries(columns), geometries: () => geometries }];
  };
  try {
    const text = readFileSync(path, 'utf8');
    // A sequence has one text on each line, perhaps after a record separator.
    const texts = /(l|seq)$/i.test(path) ? text.replaceAll('\x1e', '').split('\n') : [text];
    return texts.flatMap((each) => (each.trim() ? shapesOf(JSON.parse(each.trim())) : []));
  } catch (error) {
    throw new SgpmError('input', `The GeoJSON file ${path} cannot be read: ${errorMessage(error)}.`);
  }
}

function geometriesOf(geometry: Geometry): ReturnType<SourceShape['geometries']> {
  const shape = (type: number, lists: Position[][]): ReturnType<SourceShape['geometries']> => {
    const paths = lists.map((list) => list.flatMap(([lon, lat]) => [lon, lat]));
    if (!paths.every((path) => path.every(Number.isFinite))) throw new Error('a position is not a pair of numbers');
    return [{ type, paths }];
  };
  switch (geometry.type) {
    case 'Point':
      return shape(POINT, [[geometry.coordinates]]);
    case 'MultiPoint':
      return shape(POINT, [geometry.coordinates]);
    case 'LineString':
      return shape(LINE, [geometry.coordinates]);
    case 'MultiLineString':
      return shape(LINE, geometry.coordinates);
    case 'Polygon':
      return shape(POLYGON, geometry.coordinates);
    case 'MultiPolygon':
      return shape(POLYGON, geometry.coordinates.flat());
    case 'GeometryCollection':
      return geometry.geometries.flatMap(geometriesOf);
    default:
      throw new Error('a geometry has no known type');
  }
}
