import { existsSync } from 'node:fs';
import { withDefaults } from '../src/config/defaults.js';
import { checkFolders, checkInputFile, checkProfileFiles } from '../src/config/path-checks.js';
import { SgpmError } from '../src/errors.js';
import { build } from './build.js';
import { type Call, OUTPUT_FLAGS, refuseSkippedStages, type Subcommand, TOOL_FLAGS } from './subcommand.js';
import { update } from './update.js';

const INPUT_KEYS = ['pbfFile', 'region', 'inputs'] as const;

export const resume: Subcommand<Pick<Call, 'config' | 'given'>> = {
  name: 'resume',
  summary: "carry on with a working folder's build, with its own input and settings",
  flags: [...TOOL_FLAGS, ...OUTPUT_FLAGS, 'lowDisk', 'skipDiskCheck', 'queue'],
  logs: true,
  resumable: true,
  read(call) {
    refuseSkippedStages(call, 'sgpm resume');
    if (INPUT_KEYS.some((key) => call.settings[key]))
      throw new SgpmError(
        'flags',
        'sgpm resume takes the input that the folder has. To build another, leave out "resume".',
      );
    return { config: call.config, given: call.given };
  },
  async run({ config: { workingDir, json }, given }, options) {
    const { describeRequest, readRequest } = await import('../src/pipeline/request.js');
    const request = readRequest(workingDir);
    if (!request) {
      const advice = 'Name the folder with -w, or run the command that started the build again.';
      throw new SgpmError('input', `${workingDir} holds no record of a build to resume. ${advice}`);
    }
    // A config file that is shared with other commands may name an input, which the folder's own overrides.
    const inputs = Object.fromEntries(INPUT_KEYS.map((key) => [key, request.settings[key]]));
    const { skipSlicing, mergeOnly } = request.settings;
    const settings = { ...request.settings, ...given, ...inputs, skipSlicing, mergeOnly, workingDir, json };
    options.reporter.info(`Carrying on with ${describeRequest(request)}.`);
    // A profile's files are also looked for in the folder that the command was typed in.
    if (existsSync(request.currentDir)) process.chdir(request.currentDir);
    const [config, { changeFiles, fromZoom }] = [withDefaults(settings), request];
    if (changeFiles) return update.run({ config, given: settings, changeFiles, fromZoom }, options);
    checkFolders(config, {});
    checkProfileFiles(config);
    checkInputFile(config);
    return build.run({ config }, options);
  },
};
