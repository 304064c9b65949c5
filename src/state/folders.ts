import path from 'node:path';
import type { Rect } from '../geo/grid.js';
import { sliceName, slicePbfName } from '../geo/slice-name.js';

/** Where things lie in a working folder. All that is under `state` is sgpm's own. */
export class Folders {
  readonly slices: string;
  readonly tilesets: string;
  readonly logs: string;
  readonly state: string;
  readonly journal: string;
  /** It is emptied at every start. */
  readonly scratch: string;
  /** The stream slicer's files, which outlive a crash. */
  readonly slicing: string;
  readonly preparedInput: string;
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
    this.slicing = path.join(this.state, 'slicing');
    this.preparedInput = path.join(this.state, 'input.osm.pbf');
    this.slicesGeoJson = path.join(root, 'slices.geojson');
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
