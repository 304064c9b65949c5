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
  '.txt': 'text/plain; charset=utf-8',
  '.png': 'image/png',
};

const inPackage = (name: string, file: string) => () => path.join(path.dirname(resolve(`${name}/package.json`)), file);
const inRtlText = (file: string) => () => path.join(resolve('@mapbox/mapbox-gl-rtl-text'), '../..', file);
const FILES = new Map<string, () => string>([
  ...['sprite.json', 'sprite.png', 'sprite@2x.json', 'sprite@2x.png'].map(
    (name) => [`sprites/${name}`, () => path.join(PACKAGE_ROOT, 'styles', name)] as const,
  ),
  ['maplibre-gl.js', inPackage('maplibre-gl', 'dist/maplibre-gl.js')],
  ['maplibre-gl.css', inPackage('maplibre-gl', 'dist/maplibre-gl.css')],
  ['maplibre-gl-licence.txt', inPackage('maplibre-gl', 'LICENSE.txt')],
  ['pmtiles.js', inPackage('pmtiles', 'dist/pmtiles.js')],
  ['rtl-text.js', inRtlText('dist/mapbox-gl-rtl-text.js')],
  ['rtl-text-licence.txt', inRtlText('LICENSE.md')],
  ...['credits.txt', 'archive.js', 'preview.js', 'preview.css', 'index.html'].map(
    (name) => [name, () => path.join(PACKAGE_ROOT, 'web', name)] as const,
  ),
]);

/** The page comes last, so a site that is written in this order never has it without the rest. */
export const ASSET_NAMES = [...FILES.keys()];
/** These cover the first 65,536 code points. A browser draws any other with its own fonts. */
export const GLYPH_RANGES = Array.from({ length: 256 }, (_, index) => `${index * 256}-${index * 256 + 255}`);

export function readAsset(name: string): Promise<Buffer> {
  return readFile(FILES.get(name)!());
}

export async function assetReply(address: string): Promise<Reply | undefined> {
  const name = address.slice(1).replace('%40', '@') || 'index.html';
  return FILES.has(name) ? { status: 200, type: TYPES[path.extname(name)], body: await readAsset(name) } : undefined;
}

/** Noto Sans, whichever font is asked for. A range that it lacks is empty, so the rest of a label still shows. */
export function readGlyphs(range: string): Promise<Buffer> {
  return readFile(inPackage('smp-noto-glyphs', `fixtures/glyphs/${range}.pbf`)()).catch((error: unknown) => {
    if (errorCode(error) !== 'ENOENT') throw error;
    return Buffer.alloc(0);
  });
}

export async function glyphReply(first: number, last: number): Promise<Reply | undefined> {
  if (first % 256 !== 0 || last !== first + 255) return undefined;
  return { status: 200, type: PROTOBUF_TYPE, body: await readGlyphs(`${first}-${last}`) };
}
