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

  test("draws each of the profile's layers, and no other", () => {
    const written = Object.entries(readJson('tilemaker-config', 'config.json').layers).map(
      ([id, layer]) => layer.write_to ?? id,
    );
    expect(new Set(style.layers.flatMap((layer) => layer['source-layer'] ?? []))).toEqual(new Set(written));
  });
});
