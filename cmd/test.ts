import { prepareTest } from '../src/build/self-test.js';
import type { Config } from '../src/config/config.js';
import { build } from './build.js';
import type { CommandOptions } from './sgpm.js';

export async function test(config: Config, options: CommandOptions): Promise<void> {
  const own = prepareTest(config);
  options.reporter.info(`A test build, in ${own.workingDir}`);
  await build(own, options);
}
