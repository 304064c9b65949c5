import { mkdirSync } from 'node:fs';
import type { Folders } from './folders.js';
import { Journal } from './journal.js';
import type { Build } from './session.js';

/** Lends `work` a build in folders of its own, with its own journal. It renders here, and keeps only an MBTiles file. */
export async function withInnerBuild<T>(
  outer: Build,
  folders: Folders,
  work: (inner: Build) => Promise<T>,
): Promise<T> {
  for (const folder of [folders.slices, folders.tilesets, folders.logs, folders.scratch])
    mkdirSync(folder, { recursive: true });
  const place = { workingDir: folders.root, outDir: folders.root, outName: undefined, format: 'mbtiles' } as const;
  const journal = Journal.open(folders.journal);
  try {
    return await work({
      ...outer,
      config: { ...outer.config, ...place, lowDisk: true, queue: undefined },
      folders,
      journal,
    });
  } finally {
    journal.close();
  }
}
