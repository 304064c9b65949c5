/** What every command that draws does before any long work. */
import type { Config } from '../../config/config.js';
import { localInputs } from '../../config/path-checks.js';
import { loadProfile, type Profile } from '../../tilemaker/profile.js';
import { type RunOptions, withSession } from '../../workdir/open-session.js';
import type { Build, Session } from '../../workdir/session.js';
import { withTools } from '../../workdir/tools.js';
import { inspectInput } from '../../sources/prepare/inspect.js';
import { locateSources } from '../download.js';
import { asRequest, type Command } from '../request.js';
import { withWantedFiles } from '../wanted-files.js';

/** Checks the profile, takes the working folder, notes the `request`, checks the queue and finds the tools. */
export function withBuild<T>(
  config: Config,
  options: RunOptions & { readonly request?: Command },
  draw: (build: Build, profile: Profile) => Promise<T>,
): Promise<T> {
  const checked = checkedProfile(config);
  const work = (build: Build): Promise<T> => withWantedFiles(build, checked, (profile) => draw(build, profile));
  const withAll = async (session: Session): Promise<T> => {
    if (config.queue) await (await import('../../queue/redis.js')).checkQueue(config, options.signal, options.reporter);
    const { journal } = session;
    return withTools(session, async (build) => {
      // A run with another runtime moves the folder there only once its map is complete.
      const pin = (): void => journal.setFact('runtime', build.runtime.kind);
      if (options.unrecorded) return work(build);
      if (!journal.fact('runtime')) pin();
      const result = await work(build);
      pin();
      return result;
    });
  };
  const { request } = options;
  return withSession(config, options, (session) =>
    request ? asRequest(session, request, () => withAll(session)) : withAll(session),
  );
}

/** Refuses what is wrong with the user's own files at once, before tools are looked for or anything is fetched. */
export function checkedProfile(config: Config): Profile {
  const profile = loadProfile(config);
  locateSources(config, profile);
  if (!config.skipSlicing) localInputs(config).forEach(inspectInput);
  return profile;
}
