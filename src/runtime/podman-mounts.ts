/** Podman joins a mount's fields with commas and parses them again, so a comma or a quote in a path breaks it. */
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type Docker from 'dockerode';

const BREAKING = /[,"\r\n]/;

/** Leads each mount of such a path through a link with a plain name. Returns what removes the links. */
export function aliasMounts(mounts: Docker.MountSettings[]): () => void {
  const awkward = mounts.filter(({ Source }) => BREAKING.test(Source));
  if (awkward.length === 0) return () => {};
  const folder = mkdtempSync(path.join(tmpdir(), 'sgpm-mounts-'));
  awkward.forEach((mount, index) => {
    const alias = path.join(folder, String(index));
    symlinkSync(mount.Source, alias);
    mount.Source = alias;
  });
  return () => rmSync(folder, { recursive: true, force: true });
}
