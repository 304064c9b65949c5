import type { Config } from '../src/config/config.js';
import { type BuildStatus, readStatus } from '../src/build/status.js';
import { formatBytes, formatCount } from '../src/ui/units.js';
import type { CommandOptions } from './sgpm.js';

const HEADLINES: Record<BuildStatus['state'], string> = {
  none: 'No build has started',
  running: 'A build is running',
  finished: 'The build has finished',
  failed: 'The build failed',
  stopped: 'The build was stopped. The same command carries it on',
};

export function status({ workingDir }: Config, { reporter }: CommandOptions): void {
  const status = readStatus(workingDir);
  const { state, pid, run, slices, failures, output } = status;
  const { label, done = 0, total = 0, unit } = run?.activity ?? {};
  const amount = (count: number): string => (unit === 'bytes' ? formatBytes(count) : formatCount(count));
  const lines = [
    `${workingDir}: ${HEADLINES[state]}${pid ? ` (PID ${pid})` : ''}.`,
    run && `Started ${run.startedAt}, last active ${run.updatedAt}`,
    label &&
      `${state === 'running' ? 'Now' : 'Last'}: ${label}${total > 0 ? `, ${amount(done)} of ${amount(total)}` : ''}`,
    run?.error,
    slices.planned > 0 &&
      `Slices: ${slices.planned} planned, ${slices.cut} cut, ${slices.rendered} rendered, ${failures.length} failed`,
    ...failures.map(({ name, reason, logPath }) => `  ${name}: ${reason} (log: ${logPath})`),
    output &&
      `The latest map: ${output.path} (${formatCount(output.tileCount)} tiles, ${formatBytes(output.sizeBytes)})`,
    output && output.missingSlices > 0 && `It lacks ${output.missingSlices} slice(s).`,
  ];
  reporter.result(
    lines.filter((line) => typeof line === 'string'),
    status,
  );
}
