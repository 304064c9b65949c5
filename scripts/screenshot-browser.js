import { existsSync } from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

/** Headless Chromium from PATH, with WebGL in software. */
export function launchChromium() {
  const executablePath = ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name)))
    .find((file) => existsSync(file));
  if (!executablePath) throw new Error('Chromium is not on PATH. On Debian: apt-get install chromium');
  return chromium.launch({
    executablePath,
    args: ['--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--disable-quic'],
  });
}

/** Waits until the preview page has drawn everything. */
export async function mapDrawn(page) {
  await page.waitForFunction(() => globalThis.sgpmMap !== undefined, undefined, { timeout: 120_000 });
  await page.evaluate(
    () => new Promise((resolve) => globalThis.sgpmMap.once('idle', () => resolve()).triggerRepaint()),
  );
}
