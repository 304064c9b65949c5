/** What a subcommand's file provides, and the flags and checks that several of them share. */
import type { Config } from '../src/config/config.js';
import type { FlagKey, Flags } from '../src/config/flags.js';
import { checkFolders, checkProfileFiles } from '../src/config/path-checks.js';
import { SgpmError } from '../src/errors.js';
import type { CommandReporter } from '../src/ui/reporter.js';

/** A command line that has been read. */
export interface Call extends Flags {
  readonly config: Config;
  /** It holds only what the user set. A key that is there and undefined asks for the default. */
  readonly given: Partial<Config>;
  /** The words after the subcommand, as absolute paths. */
  readonly files: readonly string[];
  /** These are the same words as they were typed. */
  readonly words: readonly string[];
}

export interface CommandOptions {
  readonly reporter: CommandReporter;
  readonly signal: AbortSignal;
}

export interface Subcommand<Request extends { readonly config: Config } = { readonly config: Config }> {
  readonly name: string;
  readonly summary: string;
  /** `[FILE]` takes at most one file, and `[FILES...]` takes any number. */
  readonly files?: string;
  /** Its files are the inputs of the map. */
  readonly takesInputs?: boolean;
  /** Its help lists these. It takes the other flags too, and passes over them. */
  readonly flags: readonly FlagKey[];
  /** What it prints also goes to the working folder's log. */
  readonly logs?: boolean;
  /** `sgpm resume` carries on with it after a stop. */
  readonly resumable?: boolean;
  /** Its `--output` names something else than the map, so it is in `Call.settings` and not in the config. */
  readonly ownsOutput?: boolean;
  /** Refuses whatever can be refused without long work, and returns what `run` needs. */
  read(call: Call): Request;
  /** It imports the code that does the work, because all that is loaded counts against `--ram`. */
  run(request: Request, options: CommandOptions): Promise<void>;
}

export const TOOL_FLAGS = ['maxRamMb', 'threads', 'runtime', 'dockerBaseImage', 'skipDownload'] as const;
export const OUTPUT_FLAGS = ['output', 'outDir', 'format', 'outAsDir'] as const;
export const MAP_FLAGS = [
  'pbfFile',
  'bbox',
  'polygon',
  'maxZoom',
  'minZoom',
  'languages',
  'skipRelations',
  'excludeOcean',
  'excludeLanduse',
  'tilemakerConfig',
  'tilemakerProcess',
  'dirCompression',
  'lowDisk',
  'maxSliceNodes',
] as const;

/** Checks the folders and the profile's files of a command that draws. */
export function checkDrawingPaths({ config, settings }: Call): void {
  checkFolders(config, settings);
  checkProfileFiles(config);
}

export function refuseSkippedStages({ settings }: Call, command: string): void {
  const flag = settings.mergeOnly ? '--merge-only' : settings.skipSlicing && '--skip-slicing';
  if (flag) throw new SgpmError('flags', `${flag} cannot be used with ${command}.`);
}
