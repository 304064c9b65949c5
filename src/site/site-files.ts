/** The small files of a site: the preview's page, with all that the preview's server would answer it. */
import type { TilesetMetadata } from '../formats/tileset/metadata.js';
import { OSM_ATTRIBUTION } from '../merge/merged-metadata.js';
import { ASSET_NAMES, GLYPH_RANGES, readAsset, readGlyphs } from '../serve/assets.js';
import { fontStacks, STYLE_NAMES, styleFor } from '../serve/styles.js';
import { MAP_NAME } from './site-folder.js';

const asJson = (value: unknown): Buffer => Buffer.from(`${JSON.stringify(value, undefined, 2)}\n`);

/** Returns each file's content by its name. Every address in them is relative to the page. */
export async function siteFiles(metadata: TilesetMetadata): Promise<Map<string, Buffer>> {
  const files = new Map<string, Buffer>();
  const { attribution = '' } = metadata;
  const credit = /OpenStreetMap/i.test(attribution) ? attribution : `${attribution} ${OSM_ATTRIBUTION}`.trim();
  const stacks = new Set<string>();
  for (const name of STYLE_NAMES) {
    const style = (await styleFor(name, metadata, '.'))!;
    const source = { type: 'vector', url: `pmtiles://./${MAP_NAME}`, attribution: credit };
    files.set(`styles/${name}.json`, asJson({ ...style, sources: { openmaptiles: source } }));
    for (const stack of fontStacks(style)) stacks.add(stack);
  }
  for (const range of stacks.size > 0 ? GLYPH_RANGES : []) {
    const glyphs = await readGlyphs(range);
    for (const stack of stacks) files.set(`fonts/${stack}/${range}.pbf`, glyphs);
  }
  const tiles = [`pmtiles://./${MAP_NAME}/{z}/{x}/{y}`];
  files.set('tiles.json', asJson({ ...metadata, attribution: credit, tilejson: '3.0.0', tiles }));
  for (const name of ASSET_NAMES) files.set(name, await readAsset(name));
  return files;
}
