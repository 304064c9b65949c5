/**
 * All that sgpm knows of tilemaker's versions. A new version is one more row.
 *
 * tilemaker only reads the feed and runs the script, so none of its faults in assembling, indexing, cutting and
 * simplifying shapes can reach a tile: see lua/recorder.ts. These faults in reading are cured for every version:
 *
 * | Fault                                                        | In         | Cure                   |
 * | ------------------------------------------------------------ | ---------- | ---------------------- |
 * | A block without the text "multipolygon" loses its relations  | 2.2 to 3.1 | feed/write-feed.ts     |
 * | A member way is lost if its ID is 256 above an earlier one's | 2.2 to 3.1 | feed/id-table.ts       |
 * | Memory grows with the highest way ID; node IDs end at 2^34   | All        | feed/id-table.ts       |
 * | A stored way of over 2,000 nodes aborts the run              | 3.x        | feed/write-feed.ts     |
 * | A way with a missing node aborts the run                     | 2.2        | feed/node-locations.ts |
 * | No way is read if no node was stored                         | 3.x        | feed/write-feed.ts     |
 * | No relation is read if no way was stored                     | 3.x        | lua/recorder.ts        |
 * | A height past 87° overflows                                  | 2.2 to 3.1 | feed/poles.ts          |
 * | A relation's area is measured by its members' roles          | All        | lua/shims.ts           |
 */

import { SgpmError } from '../errors.js';

export interface TilemakerTraits {
  /** The row holds from this version up to the next row's. */
  readonly since: string;
  /** Scripts call either methods (`way:Layer(...)`) or global functions (`Layer(...)`). */
  readonly lua: 'methods' | 'globals';
  /** It lacks these functions of later versions, and no shim can stand in for them. */
  readonly lacksFunctions: readonly string[];
  /** `LayerAsCentroid` takes the point farthest inside, unless a script asks for the centroid. */
  readonly labelsAtPole: boolean;
  /** It can index a GeoJSON source for a script to ask about. */
  readonly indexesGeoJson: boolean;
  /** A feature's ID holds the object's type above this many bits. */
  readonly featureIdBits?: number;
  /** They go with its store on disk. `--fast` spares tilemaker 3 from reading the input once for each part of the world. */
  readonly storeFlags: readonly string[];
  /** It takes this long to read a way and run the built-in script on it. `bench/calibrate.js` measures that. */
  readonly wayMicroseconds: number;
}

const SINCE_3_1 = ['AllKeys', 'AllTags', 'GetData', 'SetData'];

const TILEMAKER_2: TilemakerTraits = {
  since: '2.2',
  lua: 'methods',
  lacksFunctions: [...SINCE_3_1, 'Centroid', 'RestartRelations', 'HasTags', 'SetTag'],
  labelsAtPole: false,
  indexesGeoJson: false,
  featureIdBits: 40,
  storeFlags: [],
  wayMicroseconds: 25,
};

const TILEMAKER_3: TilemakerTraits = {
  since: '3.0',
  lua: 'globals',
  lacksFunctions: SINCE_3_1,
  labelsAtPole: true,
  indexesGeoJson: true,
  storeFlags: ['--fast'],
  wayMicroseconds: 12,
};

/** The oldest comes first. */
const VERSIONS: readonly TilemakerTraits[] = [
  TILEMAKER_2,
  TILEMAKER_3,
  { ...TILEMAKER_3, since: '3.1', lacksFunctions: [] },
];

/** Debian 13, which the Docker image is built on, has this version. */
export const IMAGE_TILEMAKER = '3.0.0';

/** A build from source outside a release says this. It is taken for the newest version. */
const UNNUMBERED_TILEMAKER = '(version not set)';

/** Returns undefined for a version that is too old, or that is no number. */
function findTraits(version: string): TilemakerTraits | undefined {
  if (version === UNNUMBERED_TILEMAKER) return VERSIONS.at(-1);
  if (!/^\d+\.\d+/.test(version)) return undefined;
  return VERSIONS.findLast(({ since }) => version.localeCompare(since, 'en', { numeric: true }) >= 0);
}

/** Refuses a version that has no row. */
export function traitsOf(version: string): TilemakerTraits {
  const traits = findTraits(version);
  if (traits) return traits;
  throw new SgpmError(
    'tools',
    `tilemaker's version is "${version}", and sgpm needs a release numbered ${VERSIONS[0].since} or later.`,
  );
}

/** The oldest version that can do something, for messages. */
export function firstVersionThat(can: (traits: TilemakerTraits) => boolean): string | undefined {
  return VERSIONS.find(can)?.since;
}
