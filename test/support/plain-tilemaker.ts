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

/** Every feature of an MBTiles file as its properties, with `$layer`, `$zoom` and `$type`. */
export function featuresOf(file) {
  const db = new Database(file, { readonly: true });
  const rows = db.prepare('SELECT zoom_level, tile_data FROM tiles').raw().all();
  db.close();
  return rows.flatMap(([$zoom, data]) =>
    Object.entries(new VectorTile(new Pbf(gunzipSync(data))).layers).flatMap(([$layer, layer]) =>
      Array.from({ length: layer.length }, (_, index) => {
        const { type, properties } = layer.feature(index);
        return { $layer, $zoom, $type: ['', 'point', 'line', 'polygon'][type], ...properties };
      }),
    ),
  );
}
