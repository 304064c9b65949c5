/** Changes a tree in place. A new tile is renamed over the old one, which may be a link that other tiles share. */
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { syncFileSystem } from '../durable-file.js';
import { unpackTile } from '../mvt/compression.js';
import type { Patch } from '../tileset/format.js';
import { METADATA_FILE, tilePath } from './layout.js';
import { metadataJson } from './writer.js';

/** This many files are made durable together, before they get their names. */
const BATCH_FILES = 5000;

export async function patchTree(root: string, patch: Patch): Promise<void> {
  const { path: draft, compression, pacer } = patch;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft);
  const waiting: string[] = [];
  const write = (file: string, content: string | Buffer): void =>
    writeFileSync(path.join(draft, String(waiting.push(file) - 1)), content);
  const publish = (): void => {
    syncFileSystem(draft);
    waiting.splice(0).forEach((file, index) => {
      mkdirSync(path.dirname(file), { recursive: true });
      renameSync(path.join(draft, String(index)), file);
    });
  };
  for (const { z, x, y, data } of patch.changes) {
    if (data) write(tilePath(root, z, x, y), compression === 'gzip' ? data : unpackTile(data));
    else rmSync(tilePath(root, z, x, y), { force: true });
    if (waiting.length >= BATCH_FILES) publish();
    if (pacer.isDue) await pacer.pause();
  }
  const metadataPath = path.join(root, METADATA_FILE);
  write(metadataPath, metadataJson(patch.metadata, compression, JSON.parse(readFileSync(metadataPath, 'utf8'))));
  publish();
  rmSync(draft, { recursive: true });
  syncFileSystem(root);
}
