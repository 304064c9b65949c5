import { SgpmError } from '../src/errors.js';
import { checkDrawingPaths, type Subcommand, TOOL_FLAGS } from './subcommand.js';

export const worker: Subcommand = {
  name: 'worker',
  summary: 'render slices for a build on another machine',
  flags: ['queue', ...TOOL_FLAGS],
  read(call) {
    if (!call.config.queue) throw new SgpmError('flags', 'sgpm worker needs --queue redis://HOST:PORT.');
    checkDrawingPaths(call);
    return { config: call.config };
  },
  run: async ({ config }, { reporter, signal }) =>
    (await import('../src/queue/worker.js')).runWorker(config, reporter, signal),
};
