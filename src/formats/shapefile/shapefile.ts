/** ESRI shapefiles: shapes in .shp, their offsets in .shx, and one row of attributes for each in .dbf. */
import { closeSync, existsSync, fstatSync, openSync } from 'node:fs';
import { SgpmError } from '../../errors.js';
import type { Bounds } from '../../geo/grid.js';
import { readAt, withFile, writeAll } from '../file-bytes.js';
import { LINE, POINT, POLYGON } from '../mvt/tile.js';

const HEADER_BYTES = 100;
const FILE_CODE = 9994;
const NULL_SHAPE = 0;
const POINT_TYPES = [1, 11, 21];
const LINE_TYPE = 3;
export const POLYGON_TYPE = 5;
const MULTIPOINT_TYPE = 8;

export interface ShapeInfo {
  readonly index: number;
  readonly bounds: Bounds;
  /** Close to the number of vertices. It is worked out from the record's size. */
  readonly vertices: number;
}

/** One shape's bytes after its record header, and its row of the attribute table. */
export interface ShapeRecord {
  readonly content: Buffer;
  readonly row: Buffer;
}

/** What all records of a file share. */
export interface ShapefileSchema {
  readonly shapeType: number;
  readonly dbfHeader: Buffer;
}

/** The three files of a shapefile, in lower or upper case as they lie on disk. */
export function shapefileParts(shpPath: string): string[] {
  const base = shpPath.replace(/\.[^./]*$/, '');
  return ['shp', 'shx', 'dbf'].map((ending) => {
    const [lower, upper] = [`${base}.${ending}`, `${base}.${ending.toUpperCase()}`];
    return !existsSync(lower) && existsSync(upper) ? upper : lower;
  });
}

/** Reads single records by their number, so no reader holds more than one shape. */
export class ShapefileReader {
  readonly schema: ShapefileSchema;
  readonly count: number;
  readonly #fds: number[] = [];
  readonly #shpBytes: number;
  readonly #rowBytes: number;

  constructor(readonly path: string) {
    try {
      for (const part of shapefileParts(path)) {
        if (!existsSync(part)) throw this.#damaged(`${part} is missing`);
        this.#fds.push(openSync(part, 'r'));
      }
      const [shp, shx, dbf] = this.#fds;
      const [header, dbfStart] = [readAt(shp, 0, HEADER_BYTES), readAt(dbf, 0, 32)];
      if (header.length < HEADER_BYTES || header.readInt32BE(0) !== FILE_CODE) throw this.#damaged('it has no header');
      if (dbfStart.length < 32) throw this.#damaged('its .dbf file has no header');
      this.schema = { shapeType: header.readInt32LE(32), dbfHeader: readAt(dbf, 0, dbfStart.readUInt16LE(8)) };
      this.count = Math.floor((fstatSync(shx).size - HEADER_BYTES) / 8);
      this.#shpBytes = fstatSync(shp).size;
      this.#rowBytes = dbfStart.readUInt16LE(10);
      const dbfBytes = this.schema.dbfHeader.length + this.count * this.#rowBytes;
      if (this.count < dbfStart.readUInt32LE(4)) throw this.#damaged('its .shx file is truncated');
      if (fstatSync(dbf).size < dbfBytes) throw this.#damaged('its .dbf file is truncated');
    } catch (error) {
      this.close();
      throw error;
    }
  }

  *shapes(): Generator<ShapeInfo> {
    for (let index = 0; index < this.count; index++) {
      const [offset, length] = this.#locate(index);
      const bounds = shapeBounds(readAt(this.#fds[0], offset, Math.min(length, 36)));
      if (bounds) yield { index, bounds, vertices: Math.max(1, Math.floor((length - 44) / 16)) };
    }
  }

  content(index: number): Buffer {
    return readAt(this.#fds[0], ...this.#locate(index));
  }

  row(index: number): Buffer {
    return readAt(this.#fds[2], this.schema.dbfHeader.length + index * this.#rowBytes, this.#rowBytes);
  }

  record(index: number): ShapeRecord {
    return { content: this.content(index), row: this.row(index) };
  }

  close(): void {
    for (const fd of this.#fds.splice(0)) closeSync(fd);
  }

  #locate(index: number): [offset: number, length: number] {
    const entry = readAt(this.#fds[1], HEADER_BYTES + 8 * index, 8);
    const [offset, length] = [entry.readUInt32BE(0) * 2 + 8, entry.readUInt32BE(4) * 2];
    if (offset + length > this.#shpBytes) throw this.#damaged(`shape ${index + 1} lies past the end of the file`);
    return [offset, length];
  }

  #damaged(cause: string): SgpmError {
    return new SgpmError('input', `The shapefile ${this.path} cannot be read: ${cause}. Delete or replace it.`);
  }
}

export function withShapefile<T>(shpPath: string, work: (reader: ShapefileReader) => T): T {
  const reader = new ShapefileReader(shpPath);
  try {
    return work(reader);
  } finally {
    reader.close();
  }
}

function shapeBounds(content: Buffer): Bounds | undefined {
  const type = content.length < 20 ? NULL_SHAPE : content.readInt32LE(0);
  const at = (index: number): number => content.readDoubleLE(4 + 8 * index);
  if (POINT_TYPES.includes(type)) return [at(0), at(1), at(0), at(1)];
  return type === NULL_SHAPE || content.length < 36 ? undefined : [at(0), at(1), at(2), at(3)];
}

/** Returns a shape as the type of a tile's feature, and its paths as longitudes and latitudes in turn. */
export function shapeParts(content: Buffer): { type: number; paths: Float64Array[] }[] {
  const type = content.length < 20 ? NULL_SHAPE : content.readInt32LE(0);
  const positions = (start: number, count: number): Float64Array => {
    const degrees = new Float64Array(count > 0 && start + 16 * count <= content.length ? 2 * count : 0);
    if (degrees.length > 0) content.copy(Buffer.from(degrees.buffer), 0, start);
    return degrees;
  };
  if (POINT_TYPES.includes(type)) return [{ type: POINT, paths: [positions(4, 1)] }];
  if (content.length < 48 || ![LINE_TYPE, POLYGON_TYPE, MULTIPOINT_TYPE].includes(type % 10)) return [];
  if (type % 10 === MULTIPOINT_TYPE) return [{ type: POINT, paths: [positions(40, content.readInt32LE(36))] }];
  const [partCount, pointCount] = [content.readUInt32LE(36), content.readInt32LE(40)];
  const degrees = positions(44 + 4 * partCount, pointCount);
  const firstOf = (part: number): number => 2 * (part < partCount ? content.readInt32LE(44 + 4 * part) : pointCount);
  const paths = Array.from({ length: degrees.length && partCount }, (_, part) =>
    degrees.subarray(firstOf(part), firstOf(part + 1)),
  );
  return [{ type: type % 10 === LINE_TYPE ? LINE : POLYGON, paths }];
}

export function writeShapefile(shpPath: string, schema: ShapefileSchema, records: Iterable<ShapeRecord>): void {
  const [shpName, shxName, dbfName] = ['shp', 'shx', 'dbf'].map((ending) => shpPath.replace(/shp$/, ending));
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  let [count, shpBytes] = [0, HEADER_BYTES];
  withFile(shpName, 'w', (shp) =>
    withFile(shxName, 'w', (shx) =>
      withFile(dbfName, 'w', (dbf) => {
        for (const fd of [shp, shx]) writeAll(fd, Buffer.alloc(HEADER_BYTES));
        writeAll(dbf, schema.dbfHeader);
        for (const { content, row } of records) {
          writeAll(shx, bigEndianPair(shpBytes / 2, content.length / 2));
          writeAll(shp, Buffer.concat([bigEndianPair(++count, content.length / 2), content]));
          writeAll(dbf, row);
          shpBytes += 8 + content.length;
          shapeBounds(content)?.forEach(
            (edge, side) => (box[side] = (side < 2 ? Math.min : Math.max)(box[side], edge)),
          );
        }
      }),
    ),
  );
  const overwriteStart = (name: string, bytes: Buffer): void => withFile(name, 'r+', (fd) => writeAll(fd, bytes));
  const dbfHeader = Buffer.from(schema.dbfHeader);
  dbfHeader.writeUInt32LE(count, 4);
  overwriteStart(dbfName, dbfHeader);
  overwriteStart(shpName, fileHeader(schema.shapeType, shpBytes, count > 0 ? box : []));
  overwriteStart(shxName, fileHeader(schema.shapeType, HEADER_BYTES + 8 * count, count > 0 ? box : []));
}

function bigEndianPair(first: number, second: number): Buffer {
  const pair = Buffer.alloc(8);
  pair.writeUInt32BE(first, 0);
  pair.writeUInt32BE(second, 4);
  return pair;
}

function fileHeader(shapeType: number, fileBytes: number, box: readonly number[]): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeInt32BE(FILE_CODE, 0);
  header.writeUInt32BE(fileBytes / 2, 24);
  header.writeInt32LE(1000, 28);
  header.writeInt32LE(shapeType, 32);
  box.forEach((edge, side) => header.writeDoubleLE(edge, 36 + 8 * side));
  return header;
}
