import { checkInputFile } from '../src/config/path-checks.js';
import { build } from './build.js';
import { checkDrawingPaths, type Subcommand } from './subcommand.js';

export const stage: Subcommand = {
  name: 'stage',
  summary: 'prepare the folders and the image, and check the tools',
  flags: build.flags,
  logs: true,
  read(call) {
    checkDrawingPaths(call);
    checkInputFile(call.config);
    return { config: call.config };
  },
  async run({ config }, options) {
    const { kind, versions } = await (await import('../src/pipeline/commands/build.js')).runStage(config, options);
    const tools = `tilemaker ${versions.tilemaker} and osmium ${versions.osmium} (${kind})`;
    options.reporter.result([`Ready to build in ${config.workingDir} with ${tools}.`], { runtime: kind, versions });
  },
};
