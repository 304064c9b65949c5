import type { FlagKey } from '../src/config/flags.js';
import { checkInputFile } from '../src/config/path-checks.js';
import { SETTINGS } from '../src/config/settings.js';
import { SgpmError } from '../src/errors.js';
import { FORMATS } from '../src/formats/output-formats.js';
import { checkDrawingPaths, type Subcommand } from './subcommand.js';
import { summarize } from './summary.js';

export const build: Subcommand = {
  name: 'build',
  summary: 'build the map. The same command carries on after a stop',
  files: '[INPUTS...]',
  takesInputs: true,
  flags: [...(Object.keys(SETTINGS) as FlagKey[]), 'stage', 'test', 'version'],
  logs: true,
  resumable: true,
  read(call) {
    const { config, settings } = call;
    if (settings.dirCompression && !FORMATS[config.format].isCompressionChosen)
      throw new SgpmError('flags', '--dir-compression is for a directory output: add --format dir.');
    checkDrawingPaths(call);
    checkInputFile(config);
    return { config };
  },
  async run({ config }, options) {
    const { runBuild } = await import('../src/pipeline/commands/build.js');
    summarize(config, await runBuild(config, options), options);
  },
};
