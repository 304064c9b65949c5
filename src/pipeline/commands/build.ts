import type { Config } from '../../config/config.js';
import type { Runtime } from '../../runtime/runtime.js';
import { type RunOptions, withSession } from '../../workdir/open-session.js';
import { mergeOnly } from './merge-only.js';
import type { BuildResult } from '../merge.js';
import { buildMap } from '../pipeline.js';
import { asRequest } from '../request.js';
import { skipSlicing } from './skip-slicing.js';
import { withBuild } from './open-build.js';
import { tryProfile } from '../try-profile.js';

/** Builds the map that the config describes, carrying on from whatever the working folder holds. */
export async function runBuild(config: Config, options: RunOptions): Promise<BuildResult> {
  const request = { settings: config };
  if (config.mergeOnly)
    return withSession(config, options, (session) => asRequest(session, request, () => mergeOnly(session)));
  return withBuild(config, { ...options, request }, config.skipSlicing ? skipSlicing : buildMap);
}

/** Does what a build does before its downloads, and returns the tools that it found. */
export async function runStage(config: Config, options: RunOptions): Promise<Runtime> {
  return withBuild(config, { ...options, unrecorded: true }, async (build, profile) => {
    await tryProfile(build, profile);
    return build.runtime;
  });
}
