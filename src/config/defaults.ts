import { homedir } from 'node:os';
import path from 'node:path';
import { FORMAT_NAMES } from '../formats/output-formats.js';
import { usableCores } from '../runtime/cores.js';
import type { Config } from './config.js';
import { CACHE_FOLDER } from './values.js';

const NATURAL_EARTH = 'https://naciscdn.org/naturalearth';

function defaultCacheDir(): string {
  const { SGPM_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  if (SGPM_CACHE_DIR) return CACHE_FOLDER.schema.parse(SGPM_CACHE_DIR);
  return path.resolve(XDG_CACHE_HOME || path.join(homedir(), '.cache'), 'sgpm', 'downloads');
}

/** Completes settings with the defaults. It takes the given ones as valid, and their paths as absolute. */
export function withDefaults(given: Partial<Config>): Config {
  const workingDir = given.workingDir ?? path.resolve('data');
  const defaults: Config = {
    workingDir,
    outDir: path.join(workingDir, 'out'),
    cacheDir: defaultCacheDir(),
    excludeOcean: false,
    excludeLanduse: false,
    maxRamMb: 0,
    format: FORMAT_NAMES[0],
    dirCompression: 'gzip',
    skipSlicing: false,
    mergeOnly: false,
    skipDownload: false,
    runtime: 'auto',
    slicer: 'stream',
    threads: usableCores(),
    languages: ['en'],
    skipRelations: [],
    lowDisk: false,
    skipDiskCheck: false,
    json: false,
    planetUrl: 'https://planet.openstreetmap.org/pbf/planet-latest.osm.pbf',
    regionIndexUrl: 'https://download.geofabrik.de/index-v1-nogeom.json',
    oceanUrl: 'https://osmdata.openstreetmap.de/download/water-polygons-split-4326.zip',
    urbanAreasUrl: `${NATURAL_EARTH}/10m/cultural/ne_10m_urban_areas.zip`,
    iceShelvesUrl: `${NATURAL_EARTH}/10m/physical/ne_10m_antarctic_ice_shelves_polys.zip`,
    glaciersUrl: `${NATURAL_EARTH}/10m/physical/ne_10m_glaciated_areas.zip`,
    riversUrl: `${NATURAL_EARTH}/50m/physical/ne_50m_rivers_lake_centerlines.zip`,
  };
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  return Object.freeze({ ...defaults, ...Object.fromEntries(set) });
}
