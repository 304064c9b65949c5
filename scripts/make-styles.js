/** Writes styles/. The two styles share their layers and differ in colours and detail. */
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { format } from 'prettier';
import { groundLayers, builtLayers, boundaryLayers } from './styles/ground.js';
import { labelLayers } from './styles/labels.js';
import { roadLayers } from './styles/roads.js';
import { makeSprite } from './styles/sprite.js';
import { THEMES } from './styles/themes.js';

/** Each style by its name. The addresses are in tileserver-gl's form, and `sgpm serve` puts in its own. */
export function makeStyles() {
  const style = (name, theme) => ({
    version: 8,
    name,
    sources: { openmaptiles: { type: 'vector', url: 'mbtiles://{openmaptiles}' } },
    glyphs: '{fontstack}/{range}.pbf',
    sprite: '{styleJsonFolder}/sprite',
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
  const write = (name, content) => writeFileSync(path.join(import.meta.dirname, '..', 'styles', name), content);
  const asJson = (value) => format(JSON.stringify(value), { parser: 'json', printWidth: 120 });
  for (const [name, style] of Object.entries(makeStyles())) write(`${name}.json`, await asJson(style));
  for (const [name, { index, png }] of Object.entries({ sprite: makeSprite(1), 'sprite@2x': makeSprite(2) })) {
    write(`${name}.json`, await asJson(index));
    write(`${name}.png`, png);
  }
}
