import { lstatSync, readdirSync, rmdirSync, unlinkSync } from 'node:fs';
import type { Pacer } from '../tileset/pacer.js';

/** Deletes a file or a folder. Unlike `fs.rm` it neither blocks for long nor starts on millions of files at once. */
export async function removeTree(target: string, pacer: Pacer): Promise<void> {
  if (!lstatSync(target).isDirectory()) return unlinkSync(target);
  for (const entry of readdirSync(target, { withFileTypes: true })) {
    if (entry.isDirectory()) await removeTree(`${target}/${entry.name}`, pacer);
    else unlinkSync(`${target}/${entry.name}`);
    if (pacer.isDue) await pacer.pause();
  }
  rmdirSync(target);
}
