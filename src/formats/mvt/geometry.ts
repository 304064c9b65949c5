import type { Path } from '../../geo/path.js';
import { putSmall } from '../varint-put.js';
import { ByteReader, MalformedError } from '../varint.js';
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
const block = { buffer: new ArrayBuffer(0), bytes: new Uint8Array(0), used: 0 };

/** Positions have to fit 31 bits. Small geometries share a block, as a buffer each costs far more than its bytes. */
export function encodeGeometry(type: number, paths: readonly Path[]): Uint8Array {
  let most = 5;
  for (let index = 0; index < paths.length; index++) most += 5 * paths[index].length + 7;
  if (block.used + most > block.bytes.length) {
    block.buffer = new ArrayBuffer(Math.max(BLOCK_BYTES, most));
    block.bytes = new Uint8Array(block.buffer);
    block.used = 0;
  }
  const { buffer, bytes, used: start } = block;
  let end = type === POINT ? putSmall(bytes, start, paths.length * 8 + MOVE_TO) : start;
  for (let index = 0, x = 0, y = 0; index < paths.length; index++) {
    const path = paths[index];
    for (let at = 0; at < path.length; at += 2) {
      if (at <= 2 && type !== POINT)
        end = putSmall(bytes, end, at === 0 ? 8 + MOVE_TO : (path.length - 2) * 4 + LINE_TO);
      const dx = (path[at] - x) | 0;
      const dy = (path[at + 1] - y) | 0;
      end = putSmall(bytes, putSmall(bytes, end, (dx << 1) ^ (dx >> 31)), (dy << 1) ^ (dy >> 31));
      x = (x + dx) | 0;
      y = (y + dy) | 0;
    }
    if (type === POLYGON) bytes[end++] = 8 + CLOSE_PATH;
  }
  block.used = end;
  return new Uint8Array(buffer, start, end - start);
}
