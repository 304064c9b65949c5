import { runUpdate } from '../src/build/update.js';
import type { Invocation } from '../src/config/command-line.js';
import { summarize } from './build.js';
import type { CommandOptions } from './sgpm.js';

export async function update(call: Extract<Invocation, { command: 'update' }>, options: CommandOptions): Promise<void> {
  const { given, changeFiles } = call;
  const { config, result } = await runUpdate({ workingDir: call.config.workingDir, given, changeFiles }, options);
  summarize(config, result, options);
}
