/** The settings of an update: those of the build in the working folder, under what the command itself sets. */
import type { Config } from '../config/config.js';
import { withDefaults } from '../config/defaults.js';
import { isHttpUrl } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import { Folders } from '../workdir/folders.js';
import { peekJournal } from '../workdir/journal.js';
import { movedSettings } from '../workdir/moved-settings.js';

export interface UpdateSettings {
  /** The build's, with its paths where they are now. */
  readonly recorded: Config;
  readonly config: Config;
  readonly inputPath: string;
}

export function updateSettings(workingDir: string, given: Partial<Config>): UpdateSettings {
  const stored = peekJournal(new Folders(workingDir), (journal) => journal.fact('settings'));
  if (!stored) {
    const advice = 'Build a map there first, or name its folder with --working-dir.';
    throw new SgpmError('input', `${workingDir} holds no build to update. ${advice}`);
  }
  const built = movedSettings(stored, stored.workingDir, workingDir);
  // A shared config file may name a URL or a region, which the build has downloaded.
  const inputPath = given.pbfFile && !isHttpUrl(given.pbfFile) ? given.pbfFile : built.pbfFile!;
  const fixed = {
    workingDir,
    pbfFile: undefined,
    region: undefined,
    inputs: undefined,
    skipSlicing: false,
    mergeOnly: false,
  };
  return {
    recorded: { ...built, pbfFile: inputPath },
    config: withDefaults({ ...built, json: false, ...given, ...fixed }),
    inputPath,
  };
}
