/** The public API. Whatever is exported here keeps working in every later release. */
import { runBuild } from './pipeline/run.js';
import { parseCommandLine } from '../cmd/command-line.js';
import { explainError, SgpmError } from './errors.js';
import { SILENT } from './events.js';

export { SgpmError };

export interface BuiltMap {
  /** The file, or the folder of a tile tree. */
  readonly path: string;
  readonly tileCount: number;
  readonly sizeBytes: number;
}

/**
 * Builds a map as the `sgpm` command does with the same flags, and prints nothing. A failure is an `SgpmError` with
 * the command's `exitCode`. Aborting stops the tools and rejects with the signal's reason.
 */
export async function build(flags: readonly string[], options: { signal?: AbortSignal } = {}): Promise<BuiltMap> {
  try {
    const call = parseCommandLine(flags);
    if ('text' in call || call.command !== 'build')
      throw new SgpmError('flags', `build() makes maps, and cannot run "${call.command}".`);
    const { path, tileCount, sizeBytes } = await runBuild(call.config, { reporter: SILENT, signal: options.signal });
    return { path, tileCount, sizeBytes };
  } catch (error) {
    throw explainError(error) ?? error;
  }
}
