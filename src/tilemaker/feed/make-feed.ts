import { statSync } from 'node:fs';
import path from 'node:path';
import type { Bounds } from '../../geo/grid.js';
import { planeBox } from '../../geo/plane.js';
import { runTask } from '../../threads/task.js';
import { luaCode } from '../profile.js';
import type { Feed, ScriptContext } from '../run.js';
import { traitsOf } from '../versions.js';
import type * as tasks from './write-feed.js';

/** Writes the feed of a slice's file into the scratch folder. `bounds` are the map's. */
export async function makeFeed(
  { spec: { profile, sources, tilemakerVersion }, scratchDir, signal }: ScriptContext,
  slice: { readonly pbfPath: string; readonly nodes: number },
  bounds: Bounds,
): Promise<Feed> {
  const [pbfPath, idTablePath, shapesPath, answersPath] = ['feed.osm.pbf', 'ids', 'shapes', 'answers'].map((name) =>
    path.join(scratchDir, name),
  );
  const files = { pbfPath, idTablePath, shapesPath, answersPath };
  const isIndexing = Object.values(profile.config.layers).some(
    ({ index, source }) => index && sources.some(({ name }) => name === source),
  );
  const namesCentroid = [profile.script, ...Object.values(profile.scriptFiles)].some((bytes) =>
    /\bCentroid\b/.test(bytes.toString('latin1')),
  );
  const job = {
    ...files,
    slicePath: slice.pbfPath,
    nodeCount: slice.nodes,
    map: planeBox(bounds),
    centerlines: profile.config.settings.sgpm?.centerlines,
    feedsAll: isIndexing || namesCentroid,
    listsLanguages: profile.languages.includes('all'),
    listsLatinKeys: luaCode(profile).includes('SGPM_LATIN_KEYS'),
    // tilemaker 2 reads only the nodes whose keys a script lists.
    listsNodeKeys:
      traitsOf(tilemakerVersion).lua === 'methods' && !/node_keys\s*=\s*(?!\s|\{\s*["']~)/.test(luaCode(profile)),
  };
  const work = { inputBytes: statSync(slice.pbfPath).size, signal };
  return {
    ...files,
    ...(await runTask<typeof tasks, 'writeFeed'>('tilemaker/feed/write-feed.js', 'writeFeed', job, work)),
  };
}
