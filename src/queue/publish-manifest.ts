/** The coordinator writes the manifest, and withdraws it when no slice is left. */
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import path from 'node:path';
import { specRecord } from '../dispatch/map-spec-record.js';
import { fingerprint } from '../formats/checksum.js';
import { syncPath, writeFileDurably } from '../formats/durable-file.js';
import { shapefileParts } from '../formats/shapefile/shapefile.js';
import { VERSION } from '../package-root.js';
import type { CostModel } from '../plan/cost-model.js';
import type { MapSpec } from '../render/map-spec.js';
import type { ShapeSource } from '../formats/shapefile/shape-source.js';
import type { Build } from '../workdir/session.js';
import type { Exchange } from './exchange.js';
import { type Manifest, readManifest } from './manifest.js';

/**
 * Calls the workers to a build. One that was stopped keeps its ID, and so its queue and its inbox, if it draws the
 * same. `supersededId` is that of an earlier build in this folder which does not.
 */
export async function publishManifest(
  { config }: Build,
  exchange: Exchange,
  spec: MapSpec,
  model: CostModel,
): Promise<{ buildId: string; supersededId?: string }> {
  const root = realpathSync(exchange.folders.root);
  const [place, specKey] = [fingerprint(root, statSync(root).ino), fingerprint(specRecord(spec))];
  const found = await readManifest(exchange.manifest).catch(() => undefined);
  const earlier = found?.place === place ? found : undefined;
  const kept = earlier?.specKey === specKey;
  if (!kept) withdrawManifest(exchange);
  const buildId = kept ? earlier.buildId : randomUUID();
  mkdirSync(exchange.inbox(buildId), { recursive: true });

  const sources: Manifest['sources'] = [];
  for (const [index, source] of spec.sources.entries()) {
    const copyDir = path.join(exchange.sources, String(index));
    const shared = await share(source, exchange.folders.root, copyDir, kept);
    sources.push({ name: source.name, path: path.relative(exchange.folders.root, shared), checksum: source.checksum });
  }
  const { key, script, scriptFiles, languages } = spec.profile;
  const files = Object.entries(scriptFiles).map(([name, bytes]) => [name, bytes.toString('base64')]);
  const manifest: Manifest = {
    sgpmVersion: VERSION,
    buildId,
    place,
    specKey,
    tilemakerVersion: spec.tilemakerVersion,
    bounds: [...spec.bounds],
    maxZoom: config.maxZoom,
    profile: {
      key,
      config: spec.profile.config,
      script: script.toString('base64'),
      scriptFiles: Object.fromEntries(files),
      languages: [...languages],
    },
    sources,
    ratios: [...model.ratios],
  };
  writeFileDurably(exchange.manifest, JSON.stringify(manifest));
  return { buildId, supersededId: kept ? undefined : earlier?.buildId };
}

/** Sends the workers back to waiting, and deletes whatever they left. */
export function withdrawManifest(exchange: Exchange): void {
  rmSync(exchange.manifest, { force: true });
  try {
    rmSync(exchange.root, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // On NFS, a file that a stalled worker holds open keeps its folder. The next build deletes it.
  }
}

/** Where workers find a source. A file outside the working folder is copied in, as is a link that leads out of it. */
async function share(source: ShapeSource, root: string, copyDir: string, keepCopies: boolean): Promise<string> {
  const parts = (source.isIndexed ? shapefileParts(source.path) : [source.path]).filter((part) => existsSync(part));
  const liesInside = (part: string): boolean =>
    part.startsWith(root + path.sep) && realpathSync(part) === path.join(realpathSync(root), path.relative(root, part));
  if (parts.every(liesInside)) return source.path;
  mkdirSync(copyDir, { recursive: true });
  for (const part of parts) {
    const copy = path.join(copyDir, path.basename(part));
    if (keepCopies && existsSync(copy) && statSync(copy).size === statSync(part).size) continue;
    await copyFile(part, copy);
    syncPath(copy);
  }
  return path.join(copyDir, path.basename(source.path));
}
