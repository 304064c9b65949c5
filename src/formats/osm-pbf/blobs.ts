/** The outer layer of an OSM PBF file: a sequence of framed, usually compressed blobs. */
import { fstatSync } from 'node:fs';
import { inflateSync } from 'node:zlib';
import { errorCode, errorMessage, SgpmError } from '../../errors.js';
import { readAt } from '../file-bytes.js';
import { ByteReader, ByteWriter, MalformedError } from '../varint.js';
import { deflate, type Packing } from './deflate.js';
import { decodeLz4 } from './lz4.js';

/** The format's own limits. Nothing larger is ever allocated on a file's word. */
const MAX_HEADER_BYTES = 64 * 1024;
const MAX_BLOB_BYTES = 32 * 1024 * 1024;

const DATA_MARK = Buffer.from('\n\x07OSMData');
const SEARCH_BYTES = 256 * 1024;

const COMPRESSIONS: Readonly<Record<number, string>> = { 1: 'none', 3: 'zlib', 4: 'lzma', 6: 'lz4', 7: 'zstd' };

export interface BlobInfo {
  readonly type: string;
  /** Where the blob's frame starts and ends in the file. */
  readonly offset: number;
  readonly end: number;
  readonly compression: string;
  readonly dataOffset: number;
  readonly dataBytes: number;
  readonly rawBytes: number;
}

export interface PbfFile {
  readonly path: string;
  readonly fd: number;
}

/** Runs `work`, and reports malformed bytes as damage in the block at `offset`. */
export function atOffset<T>(file: PbfFile, offset: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const fromZlib = errorCode(error)?.startsWith('Z_') || errorCode(error) === 'ERR_BUFFER_TOO_LARGE';
    if (!(error instanceof MalformedError) && !fromZlib) throw error;
    const cause = fromZlib ? `it does not inflate (${errorMessage(error)})` : errorMessage(error);
    throw new SgpmError('input', `${file.path} is damaged in the block at byte offset ${offset}: ${cause}.`);
  }
}

/** Walks the blobs between two offsets without reading their content. */
export function* listBlobs(file: PbfFile, start: number = 0, end?: number): Generator<BlobInfo> {
  const sizeBytes = fstatSync(file.fd).size;
  for (let offset = start; offset < (end ?? sizeBytes);) {
    const blob = atOffset(file, offset, () => readFrame(file, offset, sizeBytes));
    yield blob;
    offset = blob.end;
  }
}

/** Finds the blob that holds a byte, by the text that a data blob's header starts with. */
export function blobAround(file: PbfFile, offset: number): BlobInfo | undefined {
  for (let end = offset; end > offset - MAX_BLOB_BYTES; end -= SEARCH_BYTES) {
    const start = Math.max(0, end - SEARCH_BYTES);
    const found = readAt(file.fd, start + 4, end - start + DATA_MARK.length).lastIndexOf(DATA_MARK);
    if (found >= 0 || start === 0) return listBlobs(file, start + Math.max(0, found)).next().value;
  }
  return undefined;
}

function readFrame(file: PbfFile, offset: number, sizeBytes: number): BlobInfo {
  const need = (end: number): void => {
    if (end <= sizeBytes) return;
    const where = `the block at byte offset ${offset} needs ${end - sizeBytes} more bytes`;
    throw new SgpmError('input', `${file.path} is truncated: ${where}. Download or copy it again.`);
  };
  need(offset + 4);
  const headerBytes = readAt(file.fd, offset, 4).readUInt32BE();
  if (headerBytes > MAX_HEADER_BYTES) throw new MalformedError(`its header claims ${headerBytes} bytes`);
  need(offset + 4 + headerBytes);

  let [type, blobBytes] = ['', 0];
  for (const header = new ByteReader(readAt(file.fd, offset + 4, headerBytes)); header.more;) {
    const key = header.varint();
    if (key === 0x0a) type = header.text();
    else if (key === 0x18) blobBytes = header.varint();
    else header.skip(key);
  }
  if (type !== 'OSMData' && type !== 'OSMHeader') throw new MalformedError('it is neither a header nor data');
  if (blobBytes > MAX_BLOB_BYTES) throw new MalformedError(`it claims ${blobBytes} bytes`);
  const end = offset + 4 + headerBytes + blobBytes;
  need(end);
  return { type, offset, end, ...readBlobFields(file.fd, end - blobBytes, end) };
}

function readBlobFields(fd: number, start: number, end: number): Omit<BlobInfo, 'type' | 'offset' | 'end'> {
  let [compression, dataOffset, dataBytes, rawBytes] = ['', 0, 0, 0];
  for (let at = start, fields = 0; at < end; fields++) {
    const reader = new ByteReader(readAt(fd, at, Math.min(20, end - at)));
    const [key, value] = [reader.varint(), reader.varint()];
    at += reader.at;
    if (key === 0x10 && fields < 2) rawBytes = value;
    else if ((key & 7) === 2 && key >> 3 in COMPRESSIONS && fields < 2 && value <= end - at) {
      [compression, dataOffset, dataBytes] = [COMPRESSIONS[key >> 3], at, value];
      at += value;
    } else throw new MalformedError('its content is not a blob');
  }
  if (compression === 'none') rawBytes = dataBytes;
  if (!compression) throw new MalformedError('it has no content');
  if (rawBytes > MAX_BLOB_BYTES) throw new MalformedError(`it claims to inflate to ${rawBytes} bytes`);
  return { compression, dataOffset, dataBytes, rawBytes };
}

/** A blob's content. Call it inside `atOffset`. */
export function readBlob(file: PbfFile, blob: BlobInfo): Uint8Array {
  const raw = unpack(readAt(file.fd, blob.dataOffset, blob.dataBytes), blob);
  if (raw.length !== blob.rawBytes)
    throw new MalformedError(`it inflates to ${raw.length} bytes, not ${blob.rawBytes}`);
  return new Uint8Array(raw.buffer, raw.byteOffset, raw.length);
}

function unpack(data: Uint8Array, { compression, rawBytes }: BlobInfo): Uint8Array {
  if (compression === 'none') return data;
  if (compression === 'lz4') return decodeLz4(data, rawBytes);
  if (compression !== 'zlib')
    throw new MalformedError(`it is marked as ${compression}, and only zlib and LZ4 can be read`);
  const limit = Math.max(64, rawBytes + 1);
  return inflateSync(data, { maxOutputLength: limit, chunkSize: limit });
}

/** Compresses and frames a blob. */
export function writeBlob(
  out: ByteWriter,
  type: 'OSMHeader' | 'OSMData',
  raw: Uint8Array,
  packing: Packing = {},
): void {
  const pieces = deflate(raw, packing);
  const dataBytes = pieces.reduce((sum, piece) => sum + piece.length, 0);
  const fields = new ByteWriter(32);
  fields.varintField(2, raw.length);
  fields.varint(0x1a);
  fields.varint(dataBytes);
  const header = new ByteWriter(32);
  header.bytesField(1, Buffer.from(type));
  header.varintField(3, fields.length + dataBytes);
  out.append(Uint8Array.of(0, 0, 0, header.length));
  out.append(header.view);
  out.append(fields.view);
  for (const piece of pieces) out.append(piece);
}
