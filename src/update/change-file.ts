/** Reads an OSM change file through osmium, as a stream. */
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { constants, gunzipSync } from 'node:zlib';
import { SgpmError } from '../errors.js';
import { readAt, withFile } from '../formats/file-bytes.js';
import { type Kind, NODE } from '../formats/osm-pbf/columns.js';
import { type OsmiumJob, runOsmium } from '../runtime/osmium.js';
import type { Change, ChangeSet } from './change-set.js';

/** Where and within what limits osmium runs. */
export type OsmiumPlace = Pick<OsmiumJob, 'runtime' | 'scratchDir' | 'memoryMb' | 'logPath' | 'signal'>;

export const OPL_KINDS = 'nwr';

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
export function readChangeFile(file: string, into: ChangeSet, place: OsmiumPlace): Promise<void> {
  const job = {
    ...place,
    args: ['cat'],
    inputs: [{ path: file, format: changeFormat(file) }],
    outputFormat: 'opl,add_metadata=version',
    tooBig: new SgpmError('memory', `osmium needs more than ${place.memoryMb} MB to read ${file}. Raise --ram.`),
  };
  return runOsmium(job, (oplPath) => into.addFile(changesIn(oplPath, file, place.signal)));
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
  const [kind, id, fields] = [
    OPL_KINDS.indexOf(match[1]) as Kind,
    Number(match[2]),
    match[4] === 'V' ? match[5] : null,
  ];
  if (id === 0 || !Number.isSafeInteger(id)) throw damaged('has no valid ID');
  if (kind === NODE && fields !== null && !hasPosition(fields)) throw damaged('has no valid position');
  return { kind, id, version: Number(match[3]), fields };
}

function hasPosition(fields: string): boolean {
  const [, lon, lat] = fields.split(' ').map((field) => parseFloat(field.slice(1)));
  return Math.abs(lon) <= 180 && Math.abs(lat) <= 90;
}
