import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isZlib, unpackTile } from '../formats/mvt/compression.js';
import type { Tileset, TilesetMetadata } from '../formats/tileset/open.js';
import { isTileAddress } from '../formats/tileset/tileset.js';
import { assetReply, glyphReply, PROTOBUF_TYPE } from './assets.js';
import { jsonReply, type Reply } from './reply.js';
import { styleFor } from './styles.js';

export interface Site {
  readonly tileset: Tileset;
  readonly slicesGeoJsonPath?: string;
}

/** What lies at an address, or undefined. `origin` is the server as the client named it. */
export async function route(site: Site, address: string, origin: string): Promise<Reply | undefined> {
  const tile = /^\/tiles\/(\d+)\/(\d+)\/(\d+)\.pbf$/.exec(address);
  if (tile) return tileReply(site.tileset, Number(tile[1]), Number(tile[2]), Number(tile[3]));

  const glyphs = /^\/fonts\/[^/]+\/(\d{1,7})-(\d{1,7})\.pbf$/.exec(address);
  if (glyphs) return glyphReply(Number(glyphs[1]), Number(glyphs[2]));

  const styleName = /^\/styles\/([\w-]+)\.json$/.exec(address)?.[1];
  const style = styleName && (await styleFor(styleName, site.tileset.metadata, origin));
  if (style) return jsonReply(style);

  if (address === '/tiles.json') return jsonReply(tileJson(site.tileset.metadata, origin));
  if (address === '/slices.geojson') {
    if (!site.slicesGeoJsonPath || !existsSync(site.slicesGeoJsonPath))
      return jsonReply({ type: 'FeatureCollection', features: [] });
    return { status: 200, type: 'application/geo+json', body: await readFile(site.slicesGeoJsonPath) };
  }
  return assetReply(address);
}

async function tileReply(tileset: Tileset, z: number, x: number, y: number): Promise<Reply | undefined> {
  if (!isTileAddress(z, x, y)) return undefined;
  const stored = await tileset.getTile(z, x, y);
  if (!stored) return { status: 204 };
  return { status: 200, type: PROTOBUF_TYPE, body: isZlib(stored) ? unpackTile(stored) : stored };
}

function tileJson(metadata: TilesetMetadata, origin: string): object {
  return { ...metadata, tilejson: '3.0.0', scheme: 'xyz', tiles: [`${origin}/tiles/{z}/{x}/{y}.pbf`] };
}
