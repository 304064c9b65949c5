/** `sgpm update` takes changes into a copy of the input, and builds from that copy. */
import { existsSync } from 'node:fs';
import type { Config } from '../../config/config.js';
import { requireReadableFile } from '../../config/path-checks.js';
import { SgpmError } from '../../errors.js';
import type { RunOptions } from '../../workdir/open-session.js';
import { changeFormat } from '../../update/change-file.js';
import { updateSettings } from '../../update/settings.js';
import { takeInChanges } from '../../update/take-in-changes.js';
import { newestData, updatedCopy } from '../../update/updated-copy.js';
import { obtainShapes } from '../download.js';
import type { BuildResult } from '../merge.js';
import { buildFromInput } from '../pipeline.js';
import { withBuild } from './open-build.js';
import { tryProfile } from '../try-profile.js';

export interface UpdateRequest {
  readonly workingDir: string;
  /** What the command sets, over the settings of the build. */
  readonly given: Partial<Config>;
  /** Without any, the update follows the replication server. */
  readonly changeFiles: readonly string[];
}

export async function runUpdate(
  { workingDir, given, changeFiles }: UpdateRequest,
  options: RunOptions,
): Promise<{ config: Config; result: BuildResult }> {
  const { recorded, config, inputPath } = updateSettings(workingDir, given);
  // Only this command's own flag counts here: a build without the network says nothing against following a server.
  if (changeFiles.length === 0 && given.skipDownload)
    throw new SgpmError('download', '--skip-download forbids asking the replication server. Give change files.');
  changeFiles.forEach(changeFormat);

  const result = await withBuild(
    config,
    { ...options, preliminaryStages: ['download', 'update'], request: { settings: given, changeFiles } },
    async (build, profile) => {
      await tryProfile(build, profile);
      const drawn = await obtainShapes(build, profile);
      const copy = updatedCopy(build, build.journal.fact('updates'));
      if (given.pbfFile === inputPath || !copy || !existsSync(copy)) requireReadableFile(inputPath, 'input');
      const data = await newestData(build, inputPath);
      build.journal.setFact('settings', recorded);
      return buildFromInput(build, drawn, await takeInChanges(build, data, changeFiles));
    },
  );
  return { config, result };
}
