/** Tells the user, before the long work starts, what a build or an update takes. */
import { buildSizes, patchBytes } from '../estimate/disk.js';
import { type Timing, totalSeconds } from '../estimate/time.js';
import { outputPath } from '../formats/output-formats.js';
import { countPlaces } from '../plan/cell-counts.js';
import type { MapSpec } from '../render/map-spec.js';
import type { PendingDownload } from '../sources/download.js';
import { formatBytes, formatCount, formatDuration } from '../ui/units.js';
import type { ComingUpdate } from '../update/take-in-changes.js';
import { describeNeed, diskNeeds, findShortage } from '../workdir/disk-space.js';
import type { Build, Session } from '../workdir/session.js';
import { planDisk } from './disk-room.js';
import { outputInPlace } from './merge.js';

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

/** Says what an update applies and how much more disk it takes, and warns if that is not free. */
export function announceUpdate(build: Build, spec: MapSpec, coming: ComingUpdate, isPatch: boolean): void {
  const [{ folders, reporter }, { census, objectCount }] = [build, coming];
  const [counts, map] = [{ ...census, ...countPlaces(census.cells) }, outputInPlace(build)];
  const restBytes =
    isPatch && map
      ? patchBytes(counts, objectCount, map)
      : planDisk(build, buildSizes(build, spec, counts), 'slice').needs.reduce(
          (sum, need) => sum + need.neededBytes,
          0,
        );
  const neededBytes = Math.max(coming.peakBytes, coming.keptBytes + restBytes);
  reporter.info(
    `This update has ${formatCount(objectCount)} changed object(s), and needs about ${formatBytes(neededBytes)} more of disk.`,
  );
  const short = findShortage(diskNeeds([[[folders.state, neededBytes]]]));
  if (short) reporter.warn(`This update may need ${describeNeed(short)}. Free some space while it runs.`);
}
