/** `--test`: a complete build in a folder of its own, of the sample town or of the input that the user names. */
import { mkdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../../config/config.js';
import { writeSample } from '../../sample/write-sample.js';
import { lockFolder } from '../../workdir/lock.js';

/** Enough for at least four slices, however the town's nodes fall. */
const SAMPLE_SHARE = 1 / 3;

/** Lays the sample out afresh if it is wanted, and returns the settings of the test build. */
export function prepareTest(config: Config): Config {
  const onRealData = (config.region ?? config.pbfFile ?? config.inputs) !== undefined;
  const workingDir = path.join(config.workingDir, onRealData ? 'sgpm-dry-run' : 'sgpm-test');
  const own = { ...config, workingDir, outDir: path.join(workingDir, 'out'), mergeOnly: false, skipSlicing: false };
  if (onRealData) return own;

  const lock = lockFolder(workingDir);
  try {
    // Without its journal the test runs every stage again, which is what it is for.
    for (const name of ['sgpm-state', 'pbf', 'mbtiles'])
      rmSync(path.join(workingDir, name), { recursive: true, force: true });
    mkdirSync(path.join(workingDir, 'pbf'));
    const { pbfPath, nodeCount } = writeSample(workingDir);
    const maxSliceNodes = config.maxSliceNodes ?? Math.floor(nodeCount * SAMPLE_SHARE) - 1;
    return {
      ...own,
      pbfFile: pbfPath,
      bbox: undefined,
      outline: undefined,
      queue: undefined,
      skipDownload: true,
      maxSliceNodes,
    };
  } finally {
    lock.release();
  }
}
