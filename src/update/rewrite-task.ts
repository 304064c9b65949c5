/** Applies the changes of one piece of a PBF file. It runs in a worker thread. */
import { readAt, withFile } from '../formats/file-bytes.js';
import { Columns, type Kind, NODE, withRoom } from '../formats/osm-pbf/columns.js';
import { BlockEncoder } from '../formats/osm-pbf/encode-block.js';
import { type ByteRange, readUnit, UNIT_RAW_BYTES } from '../formats/osm-pbf/units.js';
import { addObject, objectAt } from '../formats/osm-pbf/write-objects.js';
import { ByteWriter } from '../formats/varint.js';
import { countUnit } from '../plan/census-task.js';
import { type UnitCensus, UnitCounter } from '../plan/unit-census.js';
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
  readonly census?: UnitCensus;
}

/** A piece serves as a unit of the copy, unless it has grown this many times too large for one. */
const UNIT_GROWTH = 1.25;

const [columns, written, out] = [new Columns(), new Columns(), new ByteWriter()];
/** Versions are kept, so that a change that is older than the data can be told later. They compress to little. */
const encoder = new BlockEncoder('speed', { versions: true });

/** `threshold` is that of the census. */
export function rewritePiece(
  { input, changesPath }: { input: string; changesPath: string },
  { piece, threshold }: { piece: Piece; threshold: number },
): Rewritten {
  const { start, end, from, to, kinds } = piece;
  limitGarbage();
  if (!piece.isTouched) {
    const bytes = withFile(input, 'r', (fd) => readAt(fd, start, end - start));
    return { bytes, undo: [], census: countUnit(input, { range: piece, threshold }) };
  }
  const [changes, undo, counter] = [new ChangeSet(changesPath), [] as Change[], new UnitCounter(threshold)];
  out.clear();
  encoder.rawBytes = 0;
  try {
    for (let kind = Math.max(0, from[0]) as Kind; kind <= Math.min(2, to[0]); kind++) {
      const [low, high] = [kind === from[0] ? from[1] : -Infinity, kind === to[0] ? to[1] : Infinity];
      if (kinds.includes(kind)) readUnit(input, piece, kind, 'versions', columns);
      else columns.clear(kind);
      const chosen = applyChanges([...changes.between([kind, low], [kind, high])], low, high, undo);
      encoder.write(out, columns, chosen);
      counter.add(geometryOf(chosen));
    }
  } finally {
    changes.close();
  }
  const isUnit = encoder.rawBytes <= UNIT_GROWTH * UNIT_RAW_BYTES;
  return { bytes: out.view.slice(), undo, census: isUnit ? counter.finish() : undefined };
}

/** Returns the IDs of some of the objects, with their locations or their references. */
function geometryOf(chosen: Uint32Array): Columns {
  const { kind, ids, lons, lats, refStarts, refs } = columns;
  written.clear(kind).reserve(chosen.length);
  written.reserveRefs(columns.refCount);
  for (let at = 0, length = 0; at < chosen.length; at++) {
    const object = chosen[at];
    written.ids[at] = ids[object];
    if (kind === NODE) {
      written.lons[at] = lons[object];
      written.lats[at] = lats[object];
      continue;
    }
    for (let ref = refStarts[object]; ref < refStarts[object + 1]; ref++) written.refs[length++] = refs[ref];
    written.refStarts[at + 1] = length;
  }
  written.count = chosen.length;
  return written;
}

/** Adds the new objects to the columns, and returns the order in which the objects of a range are written. */
function applyChanges(changes: readonly Change[], low: number, high: number, undo: Change[]): Uint32Array {
  const { kind, count } = columns;
  const chosen = new Uint32Array(count + changes.length);
  let [next, length] = [0, 0];
  const keepBefore = (place: number): void => {
    const { ids } = columns;
    let at = next;
    let filled = length;
    for (; at < count && placeOfId(ids[at]) < place; at++) if (placeOfId(ids[at]) >= low) chosen[filled++] = at;
    [next, length] = [at, filled];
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
