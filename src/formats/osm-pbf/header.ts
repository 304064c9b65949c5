import type { Bounds } from '../../geo/grid.js';
import { ByteReader, ByteWriter, MalformedError } from '../varint.js';
import { atOffset, listBlobs, type PbfFile, readBlob, writeBlob } from './blobs.js';

/** The feature of a file whose ways carry the locations of their nodes. */
export const LOCATIONS_ON_WAYS = 'LocationsOnWays';

export interface PbfHeader {
  readonly bounds?: Bounds;
  readonly requiredFeatures: readonly string[];
  readonly optionalFeatures: readonly string[];
  /** Where the changes to this data are published, and the last of them that it holds. */
  readonly replicationUrl?: string;
  readonly replicationSequence?: number;
  readonly replicationSeconds?: number;
}

export function readHeader(file: PbfFile): PbfHeader {
  const [blob] = listBlobs(file);
  return atOffset(file, 0, () => {
    if (blob?.type !== 'OSMHeader') throw new MalformedError('the file does not start with a header');
    const [requiredFeatures, optionalFeatures]: string[][] = [[], []];
    let header: PbfHeader = { requiredFeatures, optionalFeatures };
    for (const reader = new ByteReader(readBlob(file, blob)); reader.more;) {
      const key = reader.varint();
      if (key === 0x0a) header = { ...header, bounds: readBox(reader.enter()) };
      else if (key === 0x22) requiredFeatures.push(reader.text());
      else if (key === 0x2a) optionalFeatures.push(reader.text());
      else if (key === 32 << 3) header = { ...header, replicationSeconds: reader.int64() };
      else if (key === 33 << 3) header = { ...header, replicationSequence: reader.int64() };
      else if (key === (34 << 3) + 2) header = { ...header, replicationUrl: reader.text() };
      else reader.skip(key);
    }
    return header;
  });
}

function readBox(reader: ByteReader): Bounds {
  const degrees = [0, 0, 0, 0, 0];
  while (reader.more) {
    const key = reader.varint();
    if ([0x08, 0x10, 0x18, 0x20].includes(key)) degrees[key >> 3] = reader.signed() / 1e9;
    else reader.skip(key);
  }
  const [, west, east, north, south] = degrees;
  return [west, south, east, north];
}

/** The first blob of a file whose objects are in order of type and ID. */
export function encodeHeader(
  header: Omit<PbfHeader, 'requiredFeatures' | 'optionalFeatures'> = {},
  optionalFeatures: readonly string[] = [],
): Uint8Array {
  const block = new ByteWriter();
  if (header.bounds) {
    const [west, south, east, north] = header.bounds;
    const box = new ByteWriter();
    [west, east, north, south].forEach((degrees, index) => {
      box.varint((index + 1) << 3);
      box.signed(Math.round(degrees * 1e9));
    });
    block.moveField(1, box);
  }
  for (const feature of ['OsmSchema-V0.6', 'DenseNodes']) block.bytesField(4, Buffer.from(feature));
  for (const feature of ['Sort.Type_then_ID', ...optionalFeatures]) block.bytesField(5, Buffer.from(feature));
  block.bytesField(16, Buffer.from('sgpm'));
  if (header.replicationSeconds !== undefined) block.varintField(32, header.replicationSeconds);
  if (header.replicationSequence !== undefined) block.varintField(33, header.replicationSequence);
  if (header.replicationUrl !== undefined) block.bytesField(34, Buffer.from(header.replicationUrl));
  const out = new ByteWriter();
  writeBlob(out, 'OSMHeader', block.view);
  return out.view;
}
