import type { Config } from '../src/config/config.js';
import { SgpmError } from '../src/errors.js';
import type { CommandOptions } from './sgpm.js';

export async function worker(config: Config, options: CommandOptions): Promise<void> {
  options.signal.throwIfAborted();
  throw new SgpmError('queue', `Workers cannot serve ${config.workingDir} yet.`);
}
