import type { Path } from '../../geo/path.js';
import { ByteReader, ByteWriter, MalformedError } from '../varint.js';
import { POINT, POLYGON } from './tile.js';

const MOVE_TO = 1;
const LINE_TO = 2;
const CLOSE_PATH = 7;

/** One path for each point, line or ring. Throws `MalformedError`. */
export function decodeGeometry(geometry: Uint8Array): Path[] {
  const paths: Path[] = [];
  let path: Path | undefined;
  for (let reader = new ByteReader(geometry), x = 0, y = 0; reader.more;) {
    const header = reader.varint();
    const command = header & 7;
    if (command === CLOSE_PATH) continue;
    if (command !== MOVE_TO && !(command === LINE_TO && path)) throw new MalformedError('a geometry has a bad command');
    for (let count = header >>> 3; count > 0; count--) {
      x += reader.signed();
      y += reader.signed();
      if (command === MOVE_TO) paths.push((path = [x, y]));
      else path!.push(x, y);
    }
  }
  return paths;
}

/** Tells a geometry of a single line or ring by its commands, without decoding it. */
export function isOnePath(geometry: Uint8Array): boolean {
  const reader = new ByteReader(geometry);
  if (reader.varint() !== 8 + MOVE_TO) return false;
  reader.varint();
  reader.varint();
  const header = reader.more ? reader.varint() : 0;
  return (header & 7) === LINE_TO && reader.count() - 2 * (header >>> 3) <= 1;
}

const BLOCK_BYTES = 2 ** 15;
const writer = new ByteWriter(4096);
let block = new ByteWriter(BLOCK_BYTES);

export function encodeGeometry(type: number, paths: readonly Path[]): Uint8Array {
  writer.clear();
  if (type === POINT) writer.varint(paths.length * 8 + MOVE_TO);
  let [x, y] = [0, 0];
  for (const path of paths) {
    for (let at = 0; at < path.length; at += 2) {
      if (type !== POINT && at <= 2) writer.varint(at === 0 ? 8 + MOVE_TO : (path.length / 2 - 1) * 8 + LINE_TO);
      writer.signed(path[at] - x);
      writer.signed(path[at + 1] - y);
      x = path[at];
      y = path[at + 1];
    }
    if (type === POLYGON) writer.varint(8 + CLOSE_PATH);
  }
  // Small geometries share a block, because each buffer of its own costs far more than its bytes.
  const { length } = writer;
  if (block.length + length > block.bytes.length) block = new ByteWriter(Math.max(BLOCK_BYTES, length));
  block.append(writer.bytes, 0, length);
  return new Uint8Array(block.bytes.buffer, block.length - length, length);
}
