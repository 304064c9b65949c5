import { readFile } from 'node:fs/promises';
import path from 'node:path';
import type { TilesetMetadata } from '../formats/tileset/open.js';
import { PACKAGE_ROOT } from '../package-root.js';

interface StyleLayer {
  readonly 'source-layer'?: string;
  readonly layout?: { readonly 'text-font'?: readonly string[] };
  readonly [key: string]: unknown;
}

interface Style {
  readonly layers: readonly StyleLayer[];
  readonly [key: string]: unknown;
}

export const STYLE_NAMES = ['sgpm-bright', 'sgpm-basic', 'layers'];

/** Returns the style, if there is one, pointed at this server and without layers that the tileset lacks. */
export async function styleFor(name: string, metadata: TilesetMetadata, origin: string): Promise<Style | undefined> {
  if (!STYLE_NAMES.includes(name)) return undefined;
  const ids = metadata.vector_layers.map(({ id }) => id);
  const style: Style =
    name === 'layers'
      ? layersStyle(ids)
      : JSON.parse(await readFile(path.join(PACKAGE_ROOT, 'styles', `${name}.json`), 'utf8'));
  const isPresent = ({ 'source-layer': id }: StyleLayer): boolean => !id || ids.length === 0 || ids.includes(id);
  return {
    ...style,
    sources: { openmaptiles: { type: 'vector', url: `${origin}/tiles.json` } },
    glyphs: `${origin}/fonts/{fontstack}/{range}.pbf`,
    sprite: `${origin}/sprites/sprite`,
    layers: style.layers.filter(isPresent),
  };
}

/** Lists what a style puts in the place of `{fontstack}` in the address of its glyphs. */
export function fontStacks({ layers }: Style): string[] {
  return layers.flatMap(({ layout }) => layout?.['text-font']?.join() ?? []);
}

/** Draws every layer in a colour of its own, for tilesets of any schema. */
function layersStyle(ids: readonly string[]): Style {
  const draw = (type: string, geometry: string, paint: object): StyleLayer[] =>
    ids.map((id, index) => ({
      id: `${type}-${index}`,
      type,
      source: 'openmaptiles',
      'source-layer': id,
      filter: ['==', '$type', geometry],
      paint: { [`${type}-color`]: `hsl(${(200 + index * 137) % 360}, 70%, 62%)`, ...paint },
    }));
  const layers = [
    { id: 'background', type: 'background', paint: { 'background-color': '#171a20' } },
    ...draw('fill', 'Polygon', { 'fill-opacity': 0.3 }),
    ...draw('line', 'LineString', {}),
    ...draw('circle', 'Point', { 'circle-radius': 2.5 }),
  ];
  return { version: 8, name: 'layers', layers };
}
