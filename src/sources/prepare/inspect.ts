/** Tells from a file's first bytes what it is, and refuses what no map can be made from. */
import { gunzipSync, constants } from 'node:zlib';
import { SgpmError } from '../../errors.js';
import { readAt, withFile } from '../../formats/file-bytes.js';
import { LOCATIONS_ON_WAYS, type PbfHeader, readHeader } from '../../formats/osm-pbf/header.js';
import { withPbf } from '../../formats/osm-pbf/units.js';

/** These are osmium's names for the formats. */
export type InputFormat = 'osm.pbf' | 'osm' | 'osm.gz' | 'osm.bz2' | 'o5m';

const KNOWN_FEATURES = ['OsmSchema-V0.6', 'DenseNodes', LOCATIONS_ON_WAYS, 'Sort.Type_then_ID', 'Has_Metadata'];

export function historyError(path: string, evidence: string): SgpmError {
  const advice = 'Make a snapshot of it with "osmium time-filter".';
  return new SgpmError('input', `${path} holds the history of its objects (${evidence}). ${advice}`);
}

export function inspectInput(path: string): InputFormat {
  const head = withFile(path, 'r', (fd) => readAt(fd, 0, 4096));
  if (head.length === 0) throw new SgpmError('input', `${path} is empty.`);
  if (head.subarray(0, 64).includes('OSMHeader')) {
    checkedHeader(path);
    return 'osm.pbf';
  }
  if (/\.osh(\.gz|\.bz2)?$/i.test(path)) throw historyError(path, 'its name says so');
  if (head.toString('latin1', 0, 3) === 'BZh') return 'osm.bz2';
  if (head.toString('latin1', 3, 6) === 'o5m') return 'o5m';
  const gzipped = head.toString('hex', 0, 2) === '1f8b';
  const start = gzipped ? startOfGzip(path, head) : head;
  const text = new TextDecoder(xmlEncoding(start)).decode(start);
  if (/<osmChange\b/.test(text)) throw new SgpmError('input', `${path} is a change file. Apply it with "sgpm update".`);
  if (/<osm\b/.test(text)) return gzipped ? 'osm.gz' : 'osm';
  if (head.length < 16 && head[0] === 0)
    throw new SgpmError('input', `${path} is truncated: it has ${head.length} bytes.`);
  const what = /<(!doctype )?html\b/i.test(text) ? 'a web page, not OpenStreetMap data' : 'not OpenStreetMap data';
  throw new SgpmError('input', `${path} is ${what}: no PBF header or OSM XML starts at byte offset 0.`);
}

/** XML starts with a byte-order mark or an ASCII character. Beside UTF-8 and UTF-16, osmium reads only Latin-1. */
export function xmlEncoding(start: Buffer): string {
  const first = start.toString('hex', 0, 2);
  if (/^(fffe|feff|..00|00..)$/.test(first)) return /^(feff|00..)$/.test(first) ? 'utf-16be' : 'utf-16le';
  return /^<\?xml[^>]*iso-8859-1/i.test(start.toString('latin1', 0, 100)) ? 'latin1' : 'utf-8';
}

function startOfGzip(path: string, head: Buffer): Buffer {
  try {
    return gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    throw new SgpmError('input', `${path} is a damaged gzip file.`);
  }
}

export function checkedHeader(path: string): PbfHeader {
  const header = withPbf(path, readHeader);
  if (header.requiredFeatures.includes('HistoricalInformation')) throw historyError(path, 'its header says so');
  const unknown = header.requiredFeatures.find((feature) => !KNOWN_FEATURES.includes(feature));
  if (unknown === undefined) return header;
  throw new SgpmError('input', `${path} needs the PBF feature "${unknown.slice(0, 80)}", which sgpm lacks.`);
}

export function hasLocationsOnWays({ requiredFeatures, optionalFeatures }: PbfHeader): boolean {
  return [...requiredFeatures, ...optionalFeatures].includes(LOCATIONS_ON_WAYS);
}
