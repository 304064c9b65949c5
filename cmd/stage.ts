import { checkedProfile } from '../src/build/pipeline.js';
import { tryProfile } from '../src/build/scene.js';
import { withSession, withTools } from '../src/build/session.js';
import type { Config } from '../src/config/config.js';
import type { CommandOptions } from './sgpm.js';

export async function stage(config: Config, options: CommandOptions): Promise<void> {
  const profile = checkedProfile(config);
  const { kind, versions } = await withSession(config, { ...options, unrecorded: true }, async (session) => {
    const build = await withTools(session);
    await tryProfile(build, profile);
    return build.runtime;
  });
  const tools = `tilemaker ${versions.tilemaker} and osmium ${versions.osmium} (${kind})`;
  options.reporter.result([`Ready to build in ${config.workingDir} with ${tools}.`], { runtime: kind, versions });
}
