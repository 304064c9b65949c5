import type { BuildStatus } from '../src/pipeline/commands/status.js';
import { formatBytes, formatCount } from '../src/ui/units.js';
import { resumeAdvice } from './resume-advice.js';
import type { CommandOptions, Subcommand } from './subcommand.js';
import { describeDates } from './summary.js';

export const status: Subcommand = {
  name: 'status',
  summary: 'show a running or stopped build',
  flags: [],
  read: ({ config }) => ({ config }),
  async run({ config: { workingDir } }, options) {
    const { readStatus } = await import('../src/pipeline/commands/status.js');
    print(workingDir, readStatus(workingDir), await resumeAdvice(workingDir), options);
  },
};

const HEADLINES: Record<BuildStatus['state'], string> = {
  none: 'No build has started',
  running: 'A build is running',
  finished: 'The build has finished',
  failed: 'The build failed',
  stopped: 'The build was stopped',
};

function print(
  workingDir: string,
  status: BuildStatus,
  advice: string | undefined,
  { reporter }: CommandOptions,
): void {
  const { state, pid, run, slices, keptSlices, failures, output } = status;
  const { label, done = 0, total = 0, unit } = run?.activity ?? {};
  const amount = (count: number): string => (unit === 'bytes' ? formatBytes(count) : formatCount(count));
  const lines = [
    `${workingDir}: ${HEADLINES[state]}${pid ? ` (PID ${pid})` : ''}.`,
    run && `Started ${run.startedAt}, last active ${run.updatedAt}`,
    label &&
      `${state === 'running' ? 'Now' : 'Last'}: ${label}${total > 0 ? `, ${amount(done)} of ${amount(total)}` : ''}`,
    run?.error,
    run?.refusal && `A later command was refused, and changed nothing: ${run.refusal}`,
    slices.planned > 0 &&
      `Slices: ${slices.planned} planned, ${slices.cut} cut, ${slices.rendered} rendered, ${failures.length} failed`,
    ...failures.map(({ name, reason, logPath }) => `  ${name}: ${reason} (log: ${logPath})`),
    keptSlices > 0 && `${keptSlices} slice(s) were rendered with other settings, and are kept.`,
    state === 'finished' && !output && 'Its map has been moved, changed or deleted.',
    output &&
      `The latest map: ${output.path} (${formatCount(output.tileCount)} tiles, ${formatBytes(output.sizeBytes)})`,
    ...describeDates(output?.dataDates),
    output?.isBeingPatched && 'An update has changed only some of the tiles that it has to.',
    output && output.missingSlices > 0 && `It lacks ${output.missingSlices} slice(s).`,
    (state === 'stopped' || state === 'failed') && advice,
  ];
  reporter.result(
    lines.filter((line) => typeof line === 'string'),
    status,
  );
}
