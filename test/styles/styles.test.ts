import { readFileSync } from 'node:fs';
import path from 'node:path';
import { featureFilter, validateStyleMin } from '@maplibre/maplibre-gl-style-spec';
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

  /** Gives the IDs of the layers that draw a feature. `type` is 1 for a point, 2 for a line and 3 for a polygon. */
  const drawing = (sourceLayer, zoom, type, properties) =>
    style.layers
      .filter((layer) => layer['source-layer'] === sourceLayer)
      .filter(({ minzoom = 0, maxzoom = 24 }) => zoom >= minzoom && zoom < maxzoom)
      .filter(({ filter }) => featureFilter(filter).filter({ zoom }, { type, properties }))
      .map(({ id }) => id);

  test('draws a pedestrian street as a street, a footway as a path, and a planned road as neither', () => {
    const kinds = [
      { class: 'path', subclass: 'pedestrian' },
      { class: 'path', subclass: 'footway' },
      { class: 'primary_construction' },
    ];
    expect(kinds.map((kind) => drawing('transportation', 16, 2, kind))).toEqual([
      ['ground-road-casing', 'ground-road'],
      ['ground-path'],
      ['ground-construction'],
    ]);
  });

  test('shows a station from zoom 12 on, and each point of interest once at zoom 17', () => {
    for (let zoom = 12; zoom < 18; zoom++)
      expect(drawing('poi', zoom, 1, { class: 'railway', name: 'A', rank: 1 })).toHaveLength(1);
    for (let rank = 1; rank < 40; rank++)
      expect(drawing('poi', 17, 1, { class: 'shop', name: 'A', rank })).toHaveLength(1);
  });

  test("draws each of the profile's layers, and no other", () => {
    const written = Object.entries(readJson('tilemaker-config', 'config.json').layers).map(
      ([id, layer]) => layer.write_to ?? id,
    );
    expect(new Set(style.layers.flatMap((layer) => layer['source-layer'] ?? []))).toEqual(new Set(written));
  });
});
