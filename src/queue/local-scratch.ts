/** A worker's own folder on its own disk. */
import { accessSync, constants, lstatSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { lockFolder, lockHolder } from '../workdir/lock.js';

/** `/tmp` is often kept in memory, where tilemaker's store would defeat the budget. */
function temporaryFolder(): string {
  if (process.env.TMPDIR) return tmpdir();
  try {
    accessSync('/var/tmp', constants.W_OK);
    return '/var/tmp';
  } catch {
    return tmpdir();
  }
}

/** Takes the first numbered folder that no worker has, so a restarted worker finds what a killed one left. */
export function takeLocalScratch(): { dir: string; release(): void } {
  const uid = process.getuid?.() ?? 0;
  const parent = path.resolve(temporaryFolder(), `sgpm-worker-${uid}`);
  mkdirSync(parent, { recursive: true, mode: 0o700 });
  const found = lstatSync(parent);
  if (!found.isDirectory() || found.uid !== uid) {
    throw new SgpmError('permissions', `${parent} is not a folder of this user. Set TMPDIR to another place.`);
  }
  for (let number = 1; ; number++) {
    const dir = path.join(parent, String(number));
    if (lockHolder(dir)) continue;
    try {
      return { dir, ...lockFolder(dir) };
    } catch (error) {
      if (!(error instanceof SgpmError && error.kind === 'locked')) throw error;
    }
  }
}
