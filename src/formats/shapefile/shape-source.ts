/** A file that a layer draws from. A shapefile is indexed once, so that a slice reads only its own shapes. */
import { existsSync } from 'node:fs';
import { fileChecksum, fingerprint } from '../checksum.js';
import {
  POLYGON_TYPE,
  type ShapeInfo,
  type ShapeRecord,
  shapefileParts,
  withShapefile,
  writeShapefile,
} from './shapefile.js';
import { withRoom } from '../osm-pbf/columns.js';
import type { Bounds } from '../../geo/grid.js';

export function isShapefile(name: string): boolean {
  return !/\.(geo)?json(l|seq)?$/i.test(name);
}

/** The files of a source that are there. */
export function sourceFiles(name: string, filePath: string): string[] {
  return (isShapefile(name) ? shapefileParts(filePath) : [filePath]).filter((part) => existsSync(part));
}

export async function sourceChecksum(files: readonly string[], signal?: AbortSignal): Promise<string> {
  return fingerprint(await Promise.all(files.map((file) => fileChecksum(file, signal))));
}

const NUMBERS_PER_SHAPE = 6;

function indexShapes(path: string): Float64Array {
  let [index, length] = [new Float64Array(0), 0];
  withShapefile(path, (reader) => {
    for (const shape of reader.shapes()) {
      index = withRoom(index, length + NUMBERS_PER_SHAPE);
      index.set([shape.index, ...shape.bounds, shape.vertices], length);
      length += NUMBERS_PER_SHAPE;
    }
  });
  return index.slice(0, length);
}

export class ShapeSource {
  /** For each shape: its record number, its box and its vertices. */
  readonly index: Float64Array;
  readonly hasPolygons: boolean;

  constructor(
    /** The tilemaker config calls the source by this name. */
    readonly name: string,
    readonly path: string,
    /** The checksum covers the content of its files. */
    readonly checksum: string,
    /** An earlier source with the same checksum had this index. Making one reads a little of every shape. */
    knownIndex?: Float64Array,
  ) {
    this.hasPolygons = this.isIndexed && withShapefile(path, ({ schema }) => schema.shapeType % 10 === POLYGON_TYPE);
    this.index = knownIndex ?? (this.isIndexed ? indexShapes(path) : new Float64Array(0));
  }

  /** GeoJSON is not: every slice gets the whole file. */
  get isIndexed(): boolean {
    return isShapefile(this.name);
  }

  *shapesIn([west, south, east, north]: Bounds): Generator<ShapeInfo> {
    const all = this.index;
    for (let at = 0; at < all.length; at += NUMBERS_PER_SHAPE) {
      if (all[at + 1] > east || all[at + 2] > north || all[at + 3] < west || all[at + 4] < south) continue;
      yield { index: all[at], bounds: [all[at + 1], all[at + 2], all[at + 3], all[at + 4]], vertices: all[at + 5] };
    }
  }

  /** Writes a shapefile of the shapes that touch the bounds. */
  extract(bounds: Bounds, shpPath: string): void {
    const shapes = this.shapesIn(bounds);
    withShapefile(this.path, (reader) => {
      function* records(): Generator<ShapeRecord> {
        for (const shape of shapes) yield reader.record(shape.index);
      }
      writeShapefile(shpPath, reader.schema, records());
    });
  }
}
