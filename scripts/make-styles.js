/** Writes styles/*.json. The two styles share their layers and differ in colours and detail. */
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { format } from 'prettier';
import { groundLayers, builtLayers, boundaryLayers } from './styles/ground.js';
import { labelLayers } from './styles/labels.js';
import { roadLayers } from './styles/roads.js';
import { THEMES } from './styles/themes.js';

/** Each style by its name. The addresses are in tileserver-gl's form, and `sgpm serve` puts in its own. */
export function makeStyles() {
  const style = (name, theme) => ({
    version: 8,
    name,
    sources: { openmaptiles: { type: 'vector', url: 'mbtiles://{openmaptiles}' } },
    glyphs: '{fontstack}/{range}.pbf',
    layers: [
      ...groundLayers(theme),
      ...roadLayers(theme, 'tunnel'),
      ...builtLayers(theme),
      ...roadLayers(theme, 'ground'),
      ...roadLayers(theme, 'bridge'),
      ...boundaryLayers(theme),
      ...labelLayers(theme),
    ],
  });
  return Object.fromEntries(Object.entries(THEMES).map(([name, theme]) => [name, style(name, theme)]));
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  for (const [name, style] of Object.entries(makeStyles())) {
    const text = await format(JSON.stringify(style), { parser: 'json', printWidth: 120 });
    writeFileSync(path.join(import.meta.dirname, '..', 'styles', `${name}.json`), text);
  }
}
