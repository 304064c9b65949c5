/** What every command that draws does before any long work. */
import type { Config } from '../config/config.js';
import { isHttpUrl } from '../config/urls.js';
import { loadProfile, type Profile } from '../render/profile.js';
import { openTools, type RunOptions, withSession } from '../session/open-session.js';
import type { Build } from '../session/session.js';
import { inspectInput } from '../sources/prepare/inspect.js';
import { locateSources } from './download.js';

/** Takes the working folder, checks the queue and finds the tools. */
export function withBuild<T>(config: Config, options: RunOptions, work: (build: Build) => Promise<T>): Promise<T> {
  return withSession(config, options, async (session) => {
    if (config.queue) await (await import('../queue/redis.js')).checkQueue(config, options.signal);
    return work(await openTools(session));
  });
}

/** Refuses what is wrong with the user's own files at once, before tools are looked for or anything is fetched. */
export function checkedProfile(config: Config): Profile {
  const profile = loadProfile(config);
  locateSources(config, profile);
  if (config.pbfFile && !isHttpUrl(config.pbfFile) && !config.skipSlicing) inspectInput(config.pbfFile);
  return profile;
}
