import { type FailureKind, SgpmError } from '../errors.js';
import { FORMAT_NAMES } from '../formats/output-formats.js';
import type { Config } from './config.js';
import { quoteValue } from './urls.js';
import * as kinds from './values.js';

export interface Setting<T = unknown> {
  readonly kind: kinds.ValueKind<T>;
  /** The name has no dashes. Only a config file can set a setting that has no flag. */
  readonly flag?: string;
  readonly short?: string;
  /** Stands for the value in the help. A switch has none. */
  readonly placeholder?: string;
  readonly help?: string;
  /** Each time that the flag is given adds to its list. Of any other flag, the last one counts. */
  readonly repeats?: true;
}

/** What a config file or flags can set. */
export type Settings = Omit<Config, 'outName' | 'outline'> & {
  readonly outAsDir: boolean;
  readonly output: string;
  readonly polygon: string;
};

function flag<T>(names: string, kind: kinds.ValueKind<T>, help: string): Setting<T> {
  const [, short, long, placeholder] = /^(?:-(\w+), )?--(\S+)(?: (\S+))?$/.exec(names) as RegExpExecArray;
  return { kind, flag: long, short, placeholder, help };
}

export const SETTINGS: { readonly [Key in keyof Settings]-?: Setting<Settings[Key]> } = {
  pbfFile: flag('-p, --pbf-file FILE', kinds.PATH_OR_URL, 'the input, a path or a URL (default: download the planet)'),
  region: flag('--region NAME', kinds.REGIONS, 'download Geofabrik regions as the input: monaco, or spain,portugal'),
  inputs: { kind: kinds.INPUTS },
  workingDir: flag('-w, --working-dir DIR', kinds.PATH, 'for downloads, slices and logs (default: data)'),
  cacheDir: flag(
    '--cache-dir DIR',
    kinds.CACHE_FOLDER,
    'shares shapefiles between working folders, or none (default: ~/.cache/sgpm/downloads)',
  ),
  outDir: flag('-o, --outdir DIR', kinds.PATH, 'for the result (default: out in the working folder)'),
  output: flag('--output FILE', kinds.PATH, 'the result itself: a folder, or for a build NAME.mbtiles or NAME.pmtiles'),
  format: flag('--format FORMAT', kinds.oneOf(...FORMAT_NAMES), `${FORMAT_NAMES.join(', ')} (default: the first)`),
  outAsDir: flag('-od, --out-as-dir', kinds.SWITCH, 'write z/x/y.pbf files, the same as --format dir'),
  dirCompression: flag('--dir-compression KIND', kinds.oneOf('gzip', 'none'), 'of those files: gzip (default) or none'),
  bbox: flag('--bbox W,S,E,N', kinds.BOX, 'build only this area, in degrees'),
  polygon: flag('--polygon FILE', kinds.PATH, 'build only the tiles that touch this outline: .poly or GeoJSON'),
  maxZoom: flag(
    '--max-zoom N',
    kinds.wholeNumber(0, 20, 'a zoom from 0 to 20'),
    "the top zoom (default: the tilemaker config's)",
  ),
  minZoom: flag(
    '--min-zoom N',
    kinds.wholeNumber(0, 20, 'a zoom from 0 to 20'),
    "the lowest zoom (default: the tilemaker config's)",
  ),
  languages: flag(
    '--languages LIST',
    kinds.LANGUAGES,
    'the name:xx fields of the built-in profile, or all (default: en)',
  ),
  skipRelations: {
    ...flag('--skip-relation ID', kinds.IDS, 'leave out this relation; repeat it for more'),
    repeats: true,
  },
  excludeOcean: flag('-eo, --exclude-ocean', kinds.SWITCH, 'neither download nor draw the ocean'),
  excludeLanduse: flag(
    '-el, --exclude-landuse',
    kinds.SWITCH,
    'likewise for urban areas, ice shelves, glaciers and rivers',
  ),
  tilemakerConfig: flag('-tc, --tilemaker-config FILE', kinds.PATH, 'your own tilemaker config'),
  tilemakerProcess: flag(
    '-tp, --tilemaker-process FILE',
    kinds.PROFILE,
    'your own Lua script, tileserver-gl-basic (default) or sgpm-bright',
  ),
  maxRamMb: flag(
    '-r, --ram SIZE',
    kinds.MEGABYTES,
    'the memory for sgpm and its tools, such as 2G or 1024 (default: what is free)',
  ),
  threads: flag(
    '--threads N',
    kinds.wholeNumber(0, 1024, 'a whole number up to 1024'),
    'the cores to use (default: all)',
  ),
  lowDisk: flag('--low-disk', kinds.SWITCH, 'delete intermediate files once they are used'),
  skipDiskCheck: flag('--skip-disk-check', kinds.SWITCH, 'start even if the disk looks too small'),
  skipDownload: flag('-sd, --skip-download', kinds.SWITCH, 'never use the network'),
  skipSlicing: flag('-ss, --skip-slicing', kinds.SWITCH, 'render and merge what is in pbf/slices'),
  mergeOnly: flag('-mo, --merge-only', kinds.SWITCH, 'merge what is in mbtiles'),
  runtime: flag('--runtime KIND', kinds.oneOf('auto', 'docker', 'native'), 'auto (default), docker or native'),
  dockerBaseImage: flag('--docker-base-image NAME', kinds.IMAGE_NAME, 'under the tool image (default: Debian 13)'),
  slicer: flag('--slicer KIND', kinds.oneOf('stream', 'osmium'), 'stream (default) or osmium'),
  maxSliceNodes: flag(
    '--max-slice-nodes N',
    kinds.wholeNumber(0, Number.MAX_SAFE_INTEGER, 'a whole number'),
    'force smaller slices than the memory calls for',
  ),
  queue: flag('--queue URL', kinds.REDIS_URL, 'share the rendering with workers through this Redis server'),
  json: flag('--json', kinds.SWITCH, 'print one JSON event a line'),
  replicationUrl: { kind: kinds.HTTP_URL },
  planetUrl: { kind: kinds.HTTP_URL },
  regionIndexUrl: { kind: kinds.HTTP_URL },
  oceanUrl: { kind: kinds.HTTP_URL },
  urbanAreasUrl: { kind: kinds.HTTP_URL },
  iceShelvesUrl: { kind: kinds.HTTP_URL },
  glaciersUrl: { kind: kinds.HTTP_URL },
  riversUrl: { kind: kinds.HTTP_URL },
};

/** Flags that say what to do. A config file cannot set them. */
export const ACTIONS = {
  config: flag('-c, --config FILE', kinds.PATH, 'read settings from a JSON file; flags override it'),
  stage: flag('-s, --stage', kinds.SWITCH, 'prepare folders and the image, check the tools, and exit'),
  test: flag('-t, --test', kinds.SWITCH, 'run a complete small build in a folder of its own'),
  fromZoom: flag(
    '--from-zoom N',
    kinds.wholeNumber(0, 22, 'a zoom from 0 to 22'),
    'redraw only the changed tiles of this zoom and higher ones',
  ),
  host: flag('--host ADDRESS', kinds.HOST, 'the address to listen on (default: 127.0.0.1)'),
  port: flag('--port N', kinds.wholeNumber(0, 65535, 'a port from 0 to 65535'), 'the port (default: 8080)'),
  version: flag('-v, --version', kinds.SWITCH, 'print the version'),
  help: flag('-h, --help', kinds.SWITCH, 'print this help'),
};

/** Validates one value. `subject` names where it stands, to start the message. */
export function parseValue(setting: Setting, value: unknown, subject: string, failure: FailureKind): unknown {
  const parsed = setting.kind.schema.safeParse(value);
  if (parsed.success) return parsed.data;
  // In a URL that does not parse, there is no telling where the password is.
  const given = setting.kind === kinds.REDIS_URL ? '' : `, not ${quoteValue(value)}`;
  throw new SgpmError(failure, `${subject} must be ${setting.kind.expected}${given}.`);
}
