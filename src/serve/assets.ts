/** The files that the page needs. Addresses are looked up in a table, so no request can name a path. */
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import { errorCode } from '../errors.js';
import { PACKAGE_ROOT } from '../package-root.js';
import type { Reply } from './reply.js';

const { resolve } = createRequire(import.meta.url);

export const PROTOBUF_TYPE = 'application/x-protobuf';
const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.json': 'application/json',
  '.png': 'image/png',
};

const web = (name: string) => () => path.join(PACKAGE_ROOT, 'web', name);
const FILES = new Map<string, () => string>([
  ['/', web('index.html')],
  ['/preview.js', web('preview.js')],
  ['/preview.css', web('preview.css')],
  ...['sprite.json', 'sprite.png', 'sprite@2x.json', 'sprite@2x.png'].map(
    (name) => [`/sprites/${name}`, () => path.join(PACKAGE_ROOT, 'styles', name)] as const,
  ),
  ['/maplibre-gl.js', () => resolve('maplibre-gl/dist/maplibre-gl.js')],
  ['/maplibre-gl.css', () => resolve('maplibre-gl/dist/maplibre-gl.css')],
  ['/rtl-text.js', () => path.join(resolve('@mapbox/mapbox-gl-rtl-text'), '../../dist/mapbox-gl-rtl-text.js')],
]);

export async function assetReply(address: string): Promise<Reply | undefined> {
  const file = FILES.get(address.replace('%40', '@'))?.();
  if (!file) return undefined;
  return { status: 200, type: TYPES[path.extname(file)], body: await readFile(file) };
}

/** Noto Sans, whichever font is asked for. A range that it lacks is empty, so the rest of a label still shows. */
export async function glyphReply(first: number, last: number): Promise<Reply | undefined> {
  if (first % 256 !== 0 || last !== first + 255) return undefined;
  const folder = path.join(path.dirname(resolve('smp-noto-glyphs/package.json')), 'fixtures', 'glyphs');
  const body = await readFile(path.join(folder, `${first}-${last}.pbf`)).catch((error: unknown) => {
    if (errorCode(error) !== 'ENOENT') throw error;
    return Buffer.alloc(0);
  });
  return { status: 200, type: PROTOBUF_TYPE, body };
}
