/** Reads an OSM change file through osmium, as a stream. */
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { constants, gunzipSync } from 'node:zlib';
import { SgpmError } from '../errors.js';
import { readAt, withFile } from '../formats/file-bytes.js';
import { type Kind, NODE, WAY } from '../formats/osm-pbf/columns.js';
import type { OsmObject } from '../formats/osm-pbf/objects.js';
import { OBJECT_TYPES } from '../formats/osm-pbf/write-objects.js';
import { type OsmiumJob, runOsmium } from '../runtime/osmium.js';
import type { Change, ChangeSet, Precedence } from './change-set.js';

/** Where and within what limits osmium runs. */
export type OsmiumPlace = Pick<OsmiumJob, 'runtime' | 'scratchDir' | 'memoryMb' | 'logPath' | 'signal'>;

const OPL_KINDS = 'nwr';

const HEAD_BYTES = 16 * 1024;
const OPL_LINE = /^([nwr])(-?\d+) v(\d+) d([VD]) (.*)$/s;

/** The format as osmium names it, told from the first bytes. Throws for what is not a change file. */
export function changeFormat(file: string): 'osc' | 'osc.gz' | 'osc.bz2' {
  const head = withFile(file, 'r', (fd) => readAt(fd, 0, HEAD_BYTES));
  if (head.length === 0) throw new SgpmError('input', `The change file ${file} is empty.`);
  if (head.toString('latin1', 0, 3) === 'BZh') return 'osc.bz2';
  const gzipped = head.toString('hex', 0, 2) === '1f8b';
  const start = gzipped ? startOfGzip(file, head) : head;
  if (start.includes('<osmChange')) return gzipped ? 'osc.gz' : 'osc';
  const isSnapshot = start.includes('OSMHeader') || /<osm\s/.test(start.toString('latin1'));
  const advice = isSnapshot ? ' To build from a newer snapshot, give it to --pbf-file.' : '';
  throw new SgpmError('input', `${file} is not an OSM change file: it does not start with <osmChange>.${advice}`);
}

function startOfGzip(file: string, head: Buffer): Buffer {
  try {
    return gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    throw new SgpmError('input', `The change file ${file} is a damaged gzip file.`);
  }
}

/** Throws an `input` error for a damaged file. */
export function readChangeFile(
  file: string,
  into: ChangeSet,
  precedence: Precedence,
  place: OsmiumPlace,
): Promise<void> {
  const job = {
    ...place,
    args: ['cat'],
    inputs: [{ path: file, format: changeFormat(file) }],
    outputFormat: 'opl,add_metadata=version',
    tooBig: new SgpmError('memory', `osmium needs more than ${place.memoryMb} MB to read ${file}. Raise --ram.`),
  };
  return runOsmium(job, (oplPath) => into.add(changesIn(oplPath, file, place.signal), precedence));
}

async function* changesIn(oplPath: string, file: string, signal?: AbortSignal): AsyncGenerator<Change> {
  const input = createReadStream(oplPath);
  try {
    for await (const line of createInterface({ input })) {
      signal?.throwIfAborted();
      yield parseChange(line, file);
    }
  } finally {
    input.destroy();
  }
}

function parseChange(line: string, file: string): Change {
  const damaged = (cause: string): SgpmError =>
    new SgpmError('input', `The change file ${file} is damaged: ${line.split(' ', 1)[0]} ${cause}.`);
  const match = OPL_LINE.exec(line);
  if (!match) throw damaged('is not a node, way or relation');
  const [kind, id] = [OPL_KINDS.indexOf(match[1]) as Kind, Number(match[2])];
  if (id === 0 || !Number.isSafeInteger(id)) throw damaged('has no valid ID');
  const object = match[4] === 'V' ? parseObject(kind, id, match[5]) : undefined;
  if (object && 'lon' in object && !(Math.abs(object.lon) <= 180 && Math.abs(object.lat) <= 90))
    throw damaged('has no valid position');
  return { kind, id, version: Number(match[3]), object };
}

/** Each field is a letter and a list. The tags come first, and then the position, the nodes or the members. */
function parseObject(kind: Kind, id: number, fields: string): OsmObject {
  const [pairs, items, [lat] = []] = fields.split(' ').map((field) => (field[1] ? field.slice(1).split(',') : []));
  const tags = Object.fromEntries(pairs.map((pair) => pair.split('=').map(unescaped)));
  if (kind === NODE) return { id, tags, lon: parseFloat(items[0]), lat: parseFloat(lat) };
  const refOf = (item: string): number => parseInt(item.slice(1));
  if (kind === WAY) return { id, tags, refs: items.map(refOf) };
  const members = items.map((item) => ({
    type: OBJECT_TYPES[OPL_KINDS.indexOf(item[0])],
    ref: refOf(item),
    role: unescaped(item.split('@')[1]),
  }));
  return { id, tags, members };
}

function unescaped(text: string): string {
  return text.replace(/%([0-9a-f]+)%/g, (_, code: string) => String.fromCodePoint(parseInt(code, 16)));
}
