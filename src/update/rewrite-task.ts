/** Applies the changes of one piece of a PBF file. It runs in a worker thread. */
import { readAt, withFile } from '../formats/file-bytes.js';
import { Columns, type Kind, withRoom } from '../formats/osm-pbf/columns.js';
import { BlockEncoder } from '../formats/osm-pbf/encode-block.js';
import { type ByteRange, readUnit } from '../formats/osm-pbf/units.js';
import { addObject, objectAt } from '../formats/osm-pbf/write-objects.js';
import { ByteWriter } from '../formats/varint.js';
import { limitGarbage } from '../threads/garbage.js';
import { type Change, ChangeSet, type ObjectKey, placeOfId } from './change-set.js';

/** A piece has the objects from one key up to, and without, another. They lie within some bytes of the input. */
export interface Piece extends ByteRange {
  readonly from: ObjectKey;
  readonly to: ObjectKey;
  /** Those bytes hold objects of these kinds. */
  readonly kinds: readonly Kind[];
  readonly isTouched: boolean;
}

export interface Rewritten {
  readonly bytes: Uint8Array;
  /** It has one entry for each change that counted, which would take that change back. */
  readonly undo: Change[];
}

const [columns, out] = [new Columns(), new ByteWriter()];
/** Versions are kept, so that a change that is older than the data can be told later. They compress to little. */
const encoder = new BlockEncoder('speed', { versions: true });

export function rewritePiece({ input, changesPath }: { input: string; changesPath: string }, piece: Piece): Rewritten {
  const { start, end, from, to, kinds } = piece;
  limitGarbage();
  if (!piece.isTouched) return { bytes: withFile(input, 'r', (fd) => readAt(fd, start, end - start)), undo: [] };
  const [changes, undo] = [new ChangeSet(changesPath), [] as Change[]];
  out.clear();
  try {
    for (let kind = Math.max(0, from[0]) as Kind; kind <= Math.min(2, to[0]); kind++) {
      const [low, high] = [kind === from[0] ? from[1] : -Infinity, kind === to[0] ? to[1] : Infinity];
      if (kinds.includes(kind)) readUnit(input, piece, kind, 'versions', columns);
      else columns.clear(kind);
      encoder.write(out, columns, applyChanges([...changes.between([kind, low], [kind, high])], low, high, undo));
    }
  } finally {
    changes.close();
  }
  return { bytes: out.view.slice(), undo };
}

/** Adds the new objects to the columns, and returns the order in which the objects of a range are written. */
function applyChanges(changes: readonly Change[], low: number, high: number, undo: Change[]): Uint32Array {
  const { kind, count } = columns;
  const chosen = new Uint32Array(count + changes.length);
  let [next, length] = [0, 0];
  const keepBefore = (place: number): void => {
    for (const { ids } = columns; next < count && placeOfId(ids[next]) < place; next++)
      if (placeOfId(ids[next]) >= low) chosen[length++] = next;
  };
  for (const { id, version, object } of changes) {
    keepBefore(placeOfId(id));
    const isThere = next < count && columns.ids[next] === id;
    if (isThere ? version > 0 && version < columns.versions[next] : !object) continue;
    undo.push({ kind, id, version: 0, object: isThere ? objectAt(columns, next++) : undefined });
    if (!object) continue;
    columns.versions = withRoom(columns.versions, columns.count + 1);
    columns.versions[(chosen[length++] = columns.count)] = version;
    addObject(columns, object);
  }
  keepBefore(high);
  return chosen.subarray(0, length);
}
