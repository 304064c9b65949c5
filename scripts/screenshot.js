/** Builds the sample town and photographs it for the README: `npm run build && node scripts/screenshot.js`. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { execaNode } from 'execa';
import { startServer } from '../dist/src/serve/server.js';
import { launchChromium, mapDrawn } from './screenshot-browser.js';

const VIEW = '#14/39.9982/-34.9985';
const root = path.dirname(import.meta.dirname);
const workingDir = mkdtempSync(path.join(tmpdir(), 'sgpm-screenshot-'));
let server, browser;
try {
  await execaNode(path.join(root, 'dist', 'cmd', 'sgpm.js'), ['--test', '-w', workingDir], { stdio: 'inherit' });
  const tilesetPath = path.join(workingDir, 'sgpm-test', 'out', 'planet.mbtiles');
  server = await startServer({ tilesetPath, host: '127.0.0.1', port: 0 });
  browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  await page.goto(server.url + VIEW);
  await mapDrawn(page);
  await page.screenshot({ path: path.join(root, 'docs', 'sample-map.png') });
} finally {
  await browser?.close();
  await server?.close();
  rmSync(workingDir, { recursive: true, force: true });
}
