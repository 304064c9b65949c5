/**
 * All that sgpm knows of tilemaker's versions. A new version is one more row.
 *
 * These faults need no column, because their cure is applied to every version:
 *
 * | Fault                                                        | In         | Cure                          |
 * | ------------------------------------------------------------ | ---------- | ----------------------------- |
 * | A block without the text "multipolygon" loses its relations  | 2.2 to 3.1 | render/feed/write-feed.ts     |
 * | A member way is lost if its ID is 256 above an earlier one's | 2.2 to 3.1 | formats/osm-pbf/id-table.ts   |
 * | Memory grows with the highest way ID; node IDs end at 2^34   | All        | formats/osm-pbf/id-table.ts   |
 * | A stored way of over 2,000 nodes aborts the run              | 3.x        | render/feed/write-feed.ts     |
 * | A way with a missing node aborts the run                     | 2.2        | render/feed/node-locations.ts |
 * | No way is read if no node was stored                         | 3.x        | render/feed/write-feed.ts     |
 * | A shape past 85.05° vanishes, or takes all memory            | 2.2 to 3.1 | render/feed/poles.ts          |
 * | A shapefile's polygon that `--bbox` cuts can vanish          | 3.x        | render/map-spec.ts            |
 * | The last shape's `_minzoom` becomes that of its whole layer  | 3.x        | render/lua-shims.ts           |
 * | An area's label is written to every tile of its box          | 2.2 to 3.1 | finish/repair.ts              |
 * | Simplified polygons wind backwards                           | 3.0, 3.1   | finish/repair.ts              |
 *
 * docs/slicing.md lists the faults that have no cure.
 */

/** An amount for each thing that a slice holds. `vertices` are those of shapefiles. */
export interface Amounts {
  readonly nodes: number;
  readonly ways: number;
  readonly vertices: number;
  readonly tiles: number;
}

export interface SliceLoad extends Amounts {
  /** It has the nodes of each giant area that the slice draws. */
  readonly giants?: readonly number[];
  /** A shapefile such as the sea fills the top zoom. Without one, the tiles without data take no time. */
  readonly hasSea?: boolean;
}

export const NO_LOAD: SliceLoad = { nodes: 0, ways: 0, vertices: 0, tiles: 0 };

/** `bench/calibrate.js` measures these figures: see docs/memory.md. */
export interface TilemakerCosts {
  readonly startMb: number;
  /** With its store in memory, each thread of each phase takes blocks of 64 MB. */
  readonly threadMb: { readonly diskStore: number; readonly memoryStore: number };
  readonly bytes: Amounts;
  readonly microseconds: Amounts;
  /** For each node of a giant area: what is kept, what the largest takes while it is worked on, and the time. */
  readonly giant: { readonly keptBytes: number; readonly workBytes: number; readonly microseconds: number };
}

export interface TilemakerTraits {
  /** The row holds from this version up to the next row's. */
  readonly since: string;
  /** Scripts call either methods (`way:Layer(...)`) or global functions (`Layer(...)`). */
  readonly lua: 'methods' | 'globals';
  /** It lacks these functions of later versions, and no shim can stand in for them. */
  readonly lacksFunctions: readonly string[];
  /** Above this zoom, tilemaker's index puts objects in the wrong tiles. */
  readonly indexZoom: number;
  /** The highest zoom that sgpm builds with it. Zooms above `indexZoom` are cut from tiles of that zoom. */
  readonly topZoom: number;
  /** Each tile costs a look-up for every base-zoom tile under it, which makes the lowest zooms slow. */
  readonly slowLowZooms: boolean;
  /**
   * In the last zoom of a run, a polygon is clipped along its own vertices from an earlier clip, which now and then
   * leaves nothing of it.
   */
  readonly losesPolygonsInLastZoom: boolean;
  readonly readsGeoJson: boolean;
  readonly hasFeatureLimit: boolean;
  /** A feature's ID holds the object's type above this many bits. */
  readonly featureIdBits?: number;
  /**
   * The flags that go with a store on disk. `--fast` spares tilemaker 3 from reading the input once for each part of
   * the world. Without a store it would mean `--materialize-geometries`, which drops the ways of relations that a
   * script draws but did not accept.
   */
  readonly diskStoreFlags: readonly string[];
  readonly costs: TilemakerCosts;
}

const SINCE_3_1 = ['AllKeys', 'AllTags', 'GetData', 'SetData', 'ModifyId'];

const TILEMAKER_2: TilemakerTraits = {
  since: '2.2',
  lua: 'methods',
  lacksFunctions: [...SINCE_3_1, 'Score', 'Centroid', 'RestartRelations', 'HasTags', 'SetTag'],
  indexZoom: 16,
  topZoom: 16,
  slowLowZooms: true,
  losesPolygonsInLastZoom: false,
  readsGeoJson: false,
  hasFeatureLimit: false,
  featureIdBits: 40,
  diskStoreFlags: [],
  costs: {
    startMb: 50,
    threadMb: { diskStore: 6, memoryStore: 160 },
    bytes: { nodes: 12, ways: 500, vertices: 60, tiles: 105 },
    microseconds: { nodes: 1, ways: 100, vertices: 14, tiles: 10 },
    giant: { keptBytes: 40, workBytes: 200, microseconds: 55 },
  },
};

const TILEMAKER_3: TilemakerTraits = {
  since: '3.0',
  lua: 'globals',
  lacksFunctions: [...SINCE_3_1, 'Score'],
  indexZoom: 14,
  topZoom: 16,
  slowLowZooms: false,
  losesPolygonsInLastZoom: true,
  readsGeoJson: true,
  hasFeatureLimit: true,
  diskStoreFlags: ['--fast'],
  costs: {
    startMb: 156,
    threadMb: { diskStore: 18, memoryStore: 212 },
    bytes: { nodes: 10, ways: 215, vertices: 210, tiles: 10 },
    microseconds: { nodes: 0.6, ways: 53, vertices: 11, tiles: 4.5 },
    giant: { keptBytes: 40, workBytes: 200, microseconds: 55 },
  },
};

/** The oldest comes first. */
const VERSIONS: readonly TilemakerTraits[] = [
  TILEMAKER_2,
  TILEMAKER_3,
  { ...TILEMAKER_3, since: '3.1', indexZoom: 22, topZoom: 22, lacksFunctions: ['Score'] },
  {
    ...TILEMAKER_3,
    since: '3.2',
    indexZoom: 22,
    topZoom: 22,
    lacksFunctions: [],
    costs: { ...TILEMAKER_3.costs, microseconds: { ...TILEMAKER_3.costs.microseconds, nodes: 0.5, ways: 45 } },
  },
];

/** Debian 13, which the Docker image is built on, has this version. */
export const IMAGE_TILEMAKER = '3.0.0';

export const OLDEST_TILEMAKER = VERSIONS[0].since;

/** A build from source outside a release says this. It is taken for the newest version. */
export const UNNUMBERED_TILEMAKER = '(version not set)';

/** Returns undefined for a version that is too old, or that is no number. */
export function findTraits(version: string): TilemakerTraits | undefined {
  if (version === UNNUMBERED_TILEMAKER) return VERSIONS.at(-1);
  if (!/^\d+\.\d+/.test(version)) return undefined;
  return VERSIONS.findLast(({ since }) => version.localeCompare(since, 'en', { numeric: true }) >= 0);
}

/** Takes the version of a runtime that has been opened, and so is known to have a row. */
export function traitsOf(version: string): TilemakerTraits {
  return findTraits(version)!;
}

/** The oldest version that can do something, for messages. */
export function firstVersionThat(can: (traits: TilemakerTraits) => boolean): string | undefined {
  return VERSIONS.find(can)?.since;
}
