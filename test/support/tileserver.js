/** Installs tileserver-gl-light once for each machine. scripts/setup.sh does that while SQLite compiles. */
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { cached } from './debian.js';

const VERSION = '5.6.0';
const PACKAGE = 'lib/node_modules/tileserver-gl-light';

/** Returns its main script. It can open only PMTiles, because its addon for MBTiles would take minutes to compile. */
export async function installTileserver() {
  const prefix = await cached(`tileserver-gl-light-${VERSION}`, async (folder) => {
    await execa('npm', [
      'install',
      '--global',
      '--prefix',
      folder,
      '--ignore-scripts',
      `tileserver-gl-light@${VERSION}`,
    ]);
    writeFileSync(path.join(folder, PACKAGE, 'node_modules/sqlite3/lib/sqlite3.js'), '');
  });
  return path.join(prefix, PACKAGE, 'src/main.js');
}
