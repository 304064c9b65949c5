import { SgpmError } from '../src/errors.js';
import { build } from './build.js';
import { refuseSkippedStages, type Subcommand } from './subcommand.js';

export const test: Subcommand = {
  name: 'test',
  summary: 'run a complete small build in a folder of its own',
  flags: build.flags,
  read(call) {
    refuseSkippedStages(call, '--test');
    return build.read(call);
  },
  async run({ config }, options) {
    const own = (await import('../src/pipeline/commands/self-test.js')).prepareTest(config);
    options.reporter.info(`A test build, in ${own.workingDir}`);
    try {
      await build.run({ config: own }, options);
    } catch (error) {
      // The sample needs no network, unless the only tools to be had are in a Docker image that is not built yet.
      const lacksTools = error instanceof SgpmError && error.kind === 'tools';
      if (!lacksTools || own.skipDownload === config.skipDownload) throw error;
      await build.run({ config: { ...own, skipDownload: false } }, options);
    }
  },
};
