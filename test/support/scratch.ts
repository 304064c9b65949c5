import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';

const folders = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A new empty folder that goes away with the test file. */
export function scratchDir() {
  folders.push(mkdtempSync(path.join(tmpdir(), 'sgpm-test-')));
  return folders.at(-1);
}
