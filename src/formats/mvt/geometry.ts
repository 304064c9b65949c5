import type { Path } from '../../geo/path.js';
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
let block = new Uint8Array(BLOCK_BYTES);
let used = 0;

/** Positions have to fit 31 bits. Small geometries share a block, as a buffer each costs far more than its bytes. */
export function encodeGeometry(type: number, paths: readonly Path[]): Uint8Array {
  let most = 5;
  for (const path of paths) most += 5 * path.length + 7;
  if (used + most > block.length) [block, used] = [new Uint8Array(Math.max(BLOCK_BYTES, most)), 0];
  const start = used;
  if (type === POINT) put(paths.length * 8 + MOVE_TO);
  let x = 0;
  let y = 0;
  for (const path of paths) {
    for (let at = 0; at < path.length; at += 2) {
      if (type !== POINT && at <= 2) put(at === 0 ? 8 + MOVE_TO : (path.length / 2 - 1) * 8 + LINE_TO);
      const dx = (path[at] - x) | 0;
      const dy = (path[at + 1] - y) | 0;
      put((dx << 1) ^ (dx >> 31));
      put((dy << 1) ^ (dy >> 31));
      x += dx;
      y += dy;
    }
    if (type === POLYGON) put(8 + CLOSE_PATH);
  }
  return block.subarray(start, used);
}

function put(bits: number): void {
  for (; bits & ~0x7f; bits >>>= 7) block[used++] = bits | 0x80;
  block[used++] = bits;
}
