import path from 'node:path';
import type { Rect } from '../geo/grid.js';
import { sliceName, slicePbfName } from '../geo/slice-name.js';
import { diskOf } from '../runtime/disk.js';

/** Where things lie in a working folder. All that is under `state` is sgpm's own. */
export class Folders {
  readonly slices: string;
  readonly tilesets: string;
  readonly logs: string;
  readonly state: string;
  readonly journal: string;
  /** It is emptied at every start. */
  readonly scratch: string;
  /** The merge's files outlive a crash. */
  readonly merging: string;
  /** So do those of the survey of large areas. */
  readonly surveying: string;
  /** And those of an update that redraws only some tiles. */
  readonly patching: string;
  readonly preparedInput: string;
  readonly combinedInput: string;
  readonly slicesGeoJson: string;

  /** A build within a build shares the logs and the scratch folder of the `outer` one. */
  constructor(
    readonly root: string,
    outer?: Folders,
  ) {
    this.slices = path.join(root, 'pbf', 'slices');
    this.tilesets = path.join(root, 'mbtiles');
    this.logs = outer?.logs ?? path.join(root, 'logs');
    this.state = path.join(root, 'sgpm-state');
    this.journal = path.join(this.state, 'journal.sqlite');
    this.scratch = outer?.scratch ?? path.join(this.state, 'scratch');
    this.merging = path.join(this.state, 'merge');
    this.surveying = path.join(this.state, 'survey');
    this.patching = path.join(this.state, 'patch');
    this.preparedInput = path.join(this.state, 'input.osm.pbf');
    this.combinedInput = path.join(this.state, 'combined.osm.pbf');
    this.slicesGeoJson = path.join(root, 'slices.geojson');
  }

  /** The stream slicer's files outlive a crash. They become the slices, so they lie on the same disk. */
  get slicing(): string {
    const isOneDisk = diskOf(this.state) === diskOf(this.slices);
    return isOneDisk ? path.join(this.state, 'slicing') : path.join(this.slices, '.sgpm-slicing');
  }

  slicePbf(rect: Rect): string {
    return path.join(this.slices, slicePbfName(rect));
  }

  sliceTileset(rect: Rect): string {
    return path.join(this.tilesets, `${sliceName(rect)}.mbtiles`);
  }

  log(name: string): string {
    return path.join(this.logs, `${name}.log`);
  }
}

/** Follows a path that lay in a working folder to that folder's new place. Any other path stays as it is. */
export function movedPath(file: string, oldDir: string, newDir: string): string {
  const relative = path.relative(oldDir, file);
  return relative.split(path.sep)[0] === '..' || path.isAbsolute(relative) ? file : path.join(newDir, relative);
}
