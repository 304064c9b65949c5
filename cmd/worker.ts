import type { Config } from '../src/config/config.js';
import { runWorker } from '../src/queue/worker.js';
import type { CommandOptions } from './sgpm.js';

export function worker(config: Config, { reporter, signal }: CommandOptions): Promise<void> {
  return runWorker(config, reporter, signal);
}
