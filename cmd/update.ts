import { requireReadableFile } from '../src/config/path-checks.js';
import {
  type Call,
  checkDrawingPaths,
  MAP_FLAGS,
  OUTPUT_FLAGS,
  refuseSkippedStages,
  type Subcommand,
  TOOL_FLAGS,
} from './subcommand.js';
import { summarize } from './summary.js';

export const update: Subcommand<Pick<Call, 'config' | 'given'> & { readonly changeFiles: readonly string[] }> = {
  name: 'update',
  summary: "apply OSM change files, or follow the input's replication server",
  files: '[CHANGES...]',
  flags: [...MAP_FLAGS, ...OUTPUT_FLAGS, ...TOOL_FLAGS, 'skipDiskCheck', 'slicer', 'queue'],
  logs: true,
  resumable: true,
  read(call) {
    refuseSkippedStages(call, 'sgpm update');
    checkDrawingPaths(call);
    for (const file of call.files) requireReadableFile(file, 'change file');
    return { config: call.config, given: call.given, changeFiles: call.files };
  },
  async run({ config: { workingDir }, given, changeFiles }, options) {
    const { runUpdate } = await import('../src/pipeline/commands/update.js');
    const { config, result } = await runUpdate({ workingDir, given, changeFiles }, options);
    summarize(config, result, options);
  },
};
