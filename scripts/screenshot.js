/** Photographs views of built maps side by side, for the README: `node scripts/screenshot.js FILE#ZOOM/LAT/LON...`. */
import path from 'node:path';
import { startServer } from '../dist/src/serve/server.js';
import { launchChromium, mapDrawn } from './screenshot-browser.js';

const VIEW = { width: 700, height: 520 };
const PICTURE = path.join(import.meta.dirname, '..', 'docs', 'map.png');

async function photograph(browser, argument) {
  const at = argument.lastIndexOf('#');
  const server = await startServer({ tilesetPath: argument.slice(0, at), host: '127.0.0.1', port: 0 });
  try {
    const page = await browser.newPage({ viewport: VIEW });
    await page.goto(server.url + argument.slice(at));
    await mapDrawn(page);
    const controls = page.locator('#panel, .maplibregl-ctrl:not(.maplibregl-ctrl-attrib)');
    await controls.evaluateAll((all) => all.forEach((control) => control.remove()));
    return `<img src="data:image/png;base64,${(await page.screenshot()).toString('base64')}">`;
  } finally {
    await server.close();
  }
}

const browser = await launchChromium();
try {
  const images = [];
  for (const argument of process.argv.slice(2)) images.push(await photograph(browser, argument));
  const page = await browser.newPage({ viewport: { ...VIEW, width: images.length * (VIEW.width + 8) - 8 } });
  await page.setContent(`<body style="margin: 0; display: flex; gap: 8px">${images.join('')}`);
  await page.screenshot({ path: PICTURE });
} finally {
  await browser.close();
}
