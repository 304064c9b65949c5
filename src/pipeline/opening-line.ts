/** Tells the user, before the long work starts, all that a build downloads and what it takes. */
import { type Timing, totalSeconds } from '../estimate/time.js';
import { outputPath } from '../formats/output-formats.js';
import type { PendingDownload } from '../sources/download.js';
import { formatBytes, formatDuration } from '../ui/units.js';
import type { Session } from '../workdir/session.js';

function describe({ what, sizeBytes }: PendingDownload): string {
  return sizeBytes === undefined ? `${what} (size unknown)` : `${formatBytes(sizeBytes)} of ${what}`;
}

export function announce(
  { config, reporter }: Session,
  timing: Timing,
  diskBytes: number,
  downloads: readonly PendingDownload[],
): void {
  const time = formatDuration(Math.ceil(totalSeconds(timing)));
  const list = new Intl.ListFormat('en-GB').format(downloads.map(describe));
  const [fetches, after] = list ? [`downloads ${list}, `, ' after the download'] : ['', ''];
  reporter.info(
    `This build ${fetches}needs about ${formatBytes(diskBytes)} of disk, and takes roughly ${time}${after}. The map will be ${outputPath(config)}.`,
  );
}
