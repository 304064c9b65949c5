import type { Config } from '../config/config.js';
import { mergeOnly } from './merge-only.js';
import { buildFromInput, type BuildResult, checkedProfile, obtainEverything, obtainMaterials } from './pipeline.js';
import { type RunOptions, withSession, withTools } from './session.js';
import { skipSlicing } from './skip-slicing.js';
import { newestData } from './update-record.js';

/** Builds the map that the config describes, carrying on from whatever the working folder holds. */
export async function runBuild(config: Config, options: RunOptions): Promise<BuildResult> {
  if (config.mergeOnly) return withSession(config, options, mergeOnly);
  const profile = checkedProfile(config);
  return withSession(config, options, async (session) => {
    const build = await withTools(session);
    if (config.skipSlicing) return skipSlicing(build, () => obtainMaterials(build, profile));
    const [materials, inputPath] = await obtainEverything(build, profile);
    const data = await newestData(build, inputPath);
    if (data !== inputPath) build.reporter.info(`The map keeps the updates that were applied to ${inputPath}.`);
    build.journal.setFact('settings', { ...config, queue: undefined, pbfFile: inputPath, region: undefined });
    return buildFromInput(build, materials, data);
  });
}
