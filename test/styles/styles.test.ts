import { readFileSync } from 'node:fs';
import path from 'node:path';
import { validateStyleMin } from '@maplibre/maplibre-gl-style-spec';
import { describe, expect, test } from 'vitest';
import { makeStyles } from '../../scripts/make-styles.js';
import { PACKAGE_ROOT } from '../../src/package-root.js';

const readJson = (...parts) => JSON.parse(readFileSync(path.join(PACKAGE_ROOT, ...parts), 'utf8'));

describe.each(['sgpm-basic', 'sgpm-bright'])('%s', (name) => {
  const style = readJson('styles', `${name}.json`);

  test('is valid by the style spec', () => expect(validateStyleMin(style)).toEqual([]));

  test('is what scripts/make-styles.js writes', () => expect(style).toEqual(makeStyles()[name]));

  test('names only images that the sprite has', () => {
    const names = JSON.stringify(style.layers.map(({ layout }) => layout?.['icon-image'])).match(/[a-z_-]+/g);
    const words = ['null', 'case', 'match', 'get', 'class', 'true', 'false', 'step', 'zoom', 'motorway'];
    for (const sheet of ['sprite.json', 'sprite@2x.json'])
      expect(Object.keys(readJson('styles', sheet))).toEqual(
        expect.arrayContaining(names.filter((name) => !words.includes(name))),
      );
  });

  test("draws each of the profile's layers, and no other", () => {
    const written = Object.entries(readJson('tilemaker-config', 'config.json').layers).map(
      ([id, layer]) => layer.write_to ?? id,
    );
    expect(new Set(style.layers.flatMap((layer) => layer['source-layer'] ?? []))).toEqual(new Set(written));
  });
});
