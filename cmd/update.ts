import { requireReadableFile } from '../src/config/path-checks.js';
import type { UpdateRequest } from '../src/pipeline/commands/update.js';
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

export const update: Subcommand<Pick<Call, 'config' | 'given'> & Pick<UpdateRequest, 'changeFiles' | 'fromZoom'>> = {
  name: 'update',
  summary: "apply OSM change files, or follow the input's replication server",
  files: '[CHANGES...]',
  flags: ['fromZoom', ...MAP_FLAGS, ...OUTPUT_FLAGS, ...TOOL_FLAGS, 'skipDiskCheck', 'slicer', 'queue'],
  logs: true,
  resumable: true,
  read(call) {
    refuseSkippedStages(call, 'sgpm update');
    checkDrawingPaths(call);
    for (const file of call.files) requireReadableFile(file, 'change file');
    return { config: call.config, given: call.given, changeFiles: call.files, fromZoom: call.actions.fromZoom };
  },
  async run({ config: { workingDir }, given, changeFiles, fromZoom }, options) {
    const { runUpdate } = await import('../src/pipeline/commands/update.js');
    const { config, result, report } = await runUpdate({ workingDir, given, changeFiles, fromZoom }, options);
    summarize(config, result, options, report);
  },
};
