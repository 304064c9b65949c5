import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { VectorTile } from '@mapbox/vector-tile';
import Database from 'better-sqlite3';
import { execa, execaSync } from 'execa';
import Pbf from 'pbf';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { writeSample } from '../../src/sample/write-sample.js';
import { scratchDir } from './scratch.js';

export const builtIn = (name) => path.join(PACKAGE_ROOT, 'tilemaker-config', name);
export const tilemakerVersion = () => /\d+\.\d+\.\d+/.exec(execaSync('tilemaker', ['--help']).stdout)[0];

/** One run of the tilemaker on PATH, with no sgpm. `script` is the script's bytes. The default is the built-in profile. */
export async function plainTilemaker(input, { script, configPath = builtIn('config.json'), cwd = scratchDir() } = {}) {
  const dir = scratchDir();
  const [output, scriptPath] = [
    path.join(dir, 'out.mbtiles'),
    script ? path.join(dir, 'p.lua') : builtIn('process.lua'),
  ];
  if (script) writeFileSync(scriptPath, script);
  const args = [
    '--input',
    input,
    '--output',
    output,
    '--config',
    configPath,
    '--process',
    scriptPath,
    '--threads',
    '1',
  ];
  await execa('tilemaker', args, { cwd });
  return output;
}

export function sampleTileset() {
  const cwd = scratchDir();
  return plainTilemaker(writeSample(cwd).pbfPath, { cwd });
}

/** Every feature of an MBTiles file as its properties, with `$layer`, `$zoom`, `$x`, `$y`, `$type`, `$id` and `$paths`. */
export function featuresOf(file) {
  const db = new Database(file, { readonly: true });
  const rows = db.prepare('SELECT zoom_level, tile_column, tile_row, tile_data FROM tiles').raw().all();
  db.close();
  return rows.flatMap(([$zoom, $x, tmsRow, data]) =>
    Object.entries(new VectorTile(new Pbf(new Uint8Array(gunzipSync(data)))).layers).flatMap(([$layer, layer]) =>
      Array.from({ length: layer.length }, (_, index) => {
        const feature = layer.feature(index);
        const $type = ['', 'point', 'line', 'polygon'][feature.type];
        const $paths = feature.loadGeometry().map((path) => path.flatMap(({ x, y }) => [x, y]));
        return {
          $layer,
          $zoom,
          $x,
          $y: 2 ** $zoom - 1 - tmsRow,
          $type,
          $id: feature.id,
          $paths,
          ...feature.properties,
        };
      }),
    ),
  );
}

/** Those that have all the wanted values. */
export function matching(features, wanted) {
  return features.filter((each) => Object.entries(wanted).every(([key, value]) => each[key] === value));
}

/** Counting these counts points, lines or rings, also where several share a feature, as alike points do on 3.2. */
export const pathsOf = (features) => features.flatMap(({ $paths }) => $paths);
