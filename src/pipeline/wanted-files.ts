/** Learns which files a user's script opens, so that they are brought along and a change to any of them counts. */
import { fingerprint } from '../formats/checksum.js';
import { type Profile, withScriptFiles } from '../tilemaker/profile.js';
import { locateScriptFile, siblingNames } from '../tilemaker/lua/script-files.js';
import type { Session } from '../workdir/session.js';

/** A run lacked a file that is there. The journal knows of it now, so the work has to start again. */
class NewScriptFileError extends Error {}

const MAX_REMEMBERED_SCRIPTS = 20;

const keyOf = ({ script }: Profile): string => fingerprint(script.toString('latin1'));

/** Records the names that a run did not find, and throws if any of them is a file that it should have had. */
export function noteWantedFiles({ journal }: Session, profile: Profile, names: readonly string[] = []): void {
  const lacking = names.filter((name) => !Object.hasOwn(profile.scriptFiles, name));
  if (lacking.length === 0) return;
  const found = lacking.find((name) => locateScriptFile(profile.scriptPath, name));
  const { [keyOf(profile)]: known = [], ...others } = journal.fact('wantedFiles') ?? {};
  const isLoaded = journal.fact('triedProfile')?.startsWith(profile.key);
  const all = new Set([
    ...known,
    ...lacking.flatMap((name) => (isLoaded ? siblingNames(profile.scriptPath, name) : name)),
  ]);
  const remembered = [...Object.entries(others), [keyOf(profile), [...all]]].slice(-MAX_REMEMBERED_SCRIPTS);
  if (all.size > known.length) journal.setFact('wantedFiles', Object.fromEntries(remembered));
  if (found !== undefined) throw new NewScriptFileError(found);
}

/** Gives `work` the profile with all the files that it is known to open, and again whenever another turns up. */
export async function withWantedFiles<T>(
  session: Session,
  given: Profile,
  work: (profile: Profile) => Promise<T>,
): Promise<T> {
  for (;;) {
    try {
      return await work(withScriptFiles(given, session.journal.fact('wantedFiles')?.[keyOf(given)] ?? []));
    } catch (error) {
      if (!(error instanceof NewScriptFileError)) throw error;
      session.reporter.info(`The script also reads ${error.message}.`);
    }
  }
}
