import { prepareTest } from '../src/build/self-test.js';
import type { Config } from '../src/config/config.js';
import { SgpmError } from '../src/errors.js';
import { build } from './build.js';
import type { CommandOptions } from './sgpm.js';

export async function test(config: Config, options: CommandOptions): Promise<void> {
  const own = prepareTest(config);
  options.reporter.info(`A test build, in ${own.workingDir}`);
  try {
    await build(own, options);
  } catch (error) {
    // The sample needs no network, unless the only tools to be had are in a Docker image that is not built yet.
    const lacksTools = error instanceof SgpmError && error.kind === 'tools';
    if (!lacksTools || own.skipDownload === config.skipDownload) throw error;
    await build({ ...own, skipDownload: false }, options);
  }
}
