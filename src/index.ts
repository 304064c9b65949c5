/** The public API. Whatever is exported here keeps working in every later release. */
import { runBuild } from './pipeline/commands/build.js';
import { parseCommandLine } from '../cmd/command-line.js';
import { readSettings } from './config/config-file.js';
import { explainError, SgpmError } from './errors.js';
import { requireUsablePlatform } from './runtime/platform.js';
import { createReporter } from './ui/reporter.js';

export { SgpmError };

export interface BuiltMap {
  /** The file, or the folder of a tile tree. */
  readonly path: string;
  readonly tileCount: number;
  readonly sizeBytes: number;
}

export interface BuildControls {
  readonly signal?: AbortSignal;
  /** It hears the events that `--json` prints, but for `result` and `error`. If it throws, the build stops. */
  readonly onProgress?: (event: BuildEvent) => void;
}

export interface BuildEvent {
  readonly event: string;
  readonly time: string;
  readonly [field: string]: unknown;
}

/** It has the keys of the config file. */
export type BuildOptions = BuildControls & { readonly [key: string]: unknown };

/**
 * Builds a map as the `sgpm` command does with the same flags or config, and prints nothing. A failure is an
 * `SgpmError` with the command's `exitCode`. Aborting stops the tools and rejects with the signal's reason.
 */
export async function build(what: readonly string[] | BuildOptions, controls: BuildControls = {}): Promise<BuiltMap> {
  const flags = Array.isArray(what) ? what : undefined;
  const { signal = controls.signal, onProgress = controls.onProgress, ...keys } = flags ? {} : (what as BuildOptions);
  const failed = new AbortController();
  const reporter = createReporter({
    json: true,
    onEvent(event) {
      try {
        onProgress?.(event as BuildEvent);
      } catch (error) {
        failed.abort(error);
      }
    },
  });
  try {
    requireUsablePlatform();
    const name = "build()'s options";
    const call = parseCommandLine(flags ?? [], flags ? undefined : { name, settings: readSettings(keys, name) });
    if ('text' in call || call.command !== 'build')
      throw new SgpmError('flags', `build() makes maps, and cannot run "${call.command}".`);
    for (const warning of call.warnings) reporter.warn(warning);
    const options = { reporter, signal: signal ? AbortSignal.any([signal, failed.signal]) : failed.signal };
    const { path, tileCount, sizeBytes } = await runBuild(call.config, options);
    return { path, tileCount, sizeBytes };
  } catch (error) {
    throw explainError(error) ?? error;
  } finally {
    reporter.close();
  }
}
