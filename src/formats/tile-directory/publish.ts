/** Puts a finished tree into a folder that may also hold an earlier tree and files of the user's. */
import * as fs from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../../errors.js';
import { syncPath, writeFileDurably } from '../durable-file.js';
import type { Pacer } from '../tileset/pacer.js';
import { isZoomName, METADATA_FILE, NUMBER_NAME, TILE_NAME } from './layout.js';

/** Lists what sgpm has put into the folder, one name a line. Nothing else is ever replaced. */
const OWNED_FILE = '.sgpm-tiles';
/** Where the earlier tree waits to be deleted. */
const RETIRED_FOLDER = '.sgpm-old';

/** Throws when a tree in this folder would replace, or mix with, something that sgpm did not make. */
export function requireOwnTree(outDir: string): void {
  const owned = ownedNames(outDir);
  const other = treeNames(outDir).find((name) => !owned.includes(name));
  if (other === undefined) return;
  const advice = 'Move it away, or choose another folder with --outdir.';
  throw new SgpmError(
    'input',
    `${path.join(outDir, other)} is in the way of the tiles, and sgpm did not make it. ${advice}`,
  );
}

/**
 * Swaps in each zoom's folder by renaming, so no zoom is ever a mix of two maps. `metadata.json` is absent for just
 * that moment. After a crash, calling this again finishes the job.
 */
export function publishTree(draftPath: string, outDir: string): void {
  requireOwnTree(outDir);
  const incoming = treeNames(draftPath);
  if (incoming.includes(METADATA_FILE)) {
    // The draft remembers its names, to tell those that have moved already from stale ones.
    if (ownedNames(draftPath).length === 0) writeOwned(draftPath, incoming);
    const names = ownedNames(draftPath);
    const present = treeNames(outDir);
    writeOwned(outDir, [...new Set([...present, ...names])]);
    fs.mkdirSync(path.join(outDir, RETIRED_FOLDER), { recursive: true });
    const retired = fs.mkdtempSync(path.join(outDir, RETIRED_FOLDER, 'tree-'));
    fs.rmSync(path.join(outDir, METADATA_FILE), { force: true });
    for (const name of new Set([...present, ...incoming].filter(isZoomName))) {
      const isReplaced = present.includes(name) && (incoming.includes(name) || !names.includes(name));
      if (isReplaced) fs.renameSync(path.join(outDir, name), path.join(retired, name));
      if (incoming.includes(name)) fs.renameSync(path.join(draftPath, name), path.join(outDir, name));
    }
    fs.renameSync(path.join(draftPath, METADATA_FILE), path.join(outDir, METADATA_FILE));
    syncPath(outDir);
  }
  fs.rmSync(draftPath, { recursive: true });
}

/** Deletes the tiles of earlier trees. Any other file in them goes back to where it was. */
export async function clearRetiredTrees(outDir: string, pacer: Pacer): Promise<void> {
  const retired = path.join(outDir, RETIRED_FOLDER);
  if (!fs.existsSync(retired)) return;

  async function clear(folder: string, home: string, depth: number): Promise<void> {
    for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
      const [from, to] = [`${folder}/${entry.name}`, `${home}/${entry.name}`];
      if (depth < 2 && entry.isDirectory() && NUMBER_NAME.test(entry.name)) await clear(from, to, depth + 1);
      else if (depth === 2 && entry.isFile() && TILE_NAME.test(entry.name)) fs.unlinkSync(from);
      else if (!fs.existsSync(to)) {
        fs.mkdirSync(home, { recursive: true });
        fs.renameSync(from, to);
      }
      if (pacer.isDue) await pacer.pause();
    }
    removeIfEmpty(folder);
  }

  for (const tree of fs.readdirSync(retired)) await clear(path.join(retired, tree), outDir, 0);
  const present = treeNames(outDir);
  writeOwned(
    outDir,
    ownedNames(outDir).filter((name) => present.includes(name)),
  );
  removeIfEmpty(retired);
}

function removeIfEmpty(folder: string): void {
  if (fs.readdirSync(folder).length === 0) fs.rmdirSync(folder);
}

function treeNames(folder: string): string[] {
  return fs.readdirSync(folder).filter((name) => isZoomName(name) || name === METADATA_FILE);
}

function ownedNames(folder: string): string[] {
  const file = path.join(folder, OWNED_FILE);
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
}

function writeOwned(folder: string, names: readonly string[]): void {
  writeFileDurably(path.join(folder, OWNED_FILE), names.map((name) => `${name}\n`).join(''));
}
