import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import type { Runtime } from './runtime.js';

export interface OsmiumJob {
  readonly runtime: Runtime;
  /** The subcommand and its options, without files. */
  readonly args: readonly string[];
  /** osmium tells a format by its file ending, such as `osm.pbf` or `osc.gz`. */
  readonly inputs: readonly { readonly path: string; readonly format: string }[];
  /** Default: a PBF without author metadata. */
  readonly outputFormat?: string;
  readonly scratchDir: string;
  readonly memoryMb: number;
  readonly logPath: string;
  readonly signal?: AbortSignal;
  /** Thrown when osmium runs out of memory. */
  readonly tooBig: SgpmError;
}

/** Runs an osmium command that writes one file. `keep` gets that file before its folder goes. */
export async function runOsmium<T>(job: OsmiumJob, keep: (outputPath: string) => T | Promise<T>): Promise<T> {
  const { runtime, memoryMb, logPath, signal } = job;
  mkdirSync(job.scratchDir, { recursive: true });
  const workDir = mkdtempSync(path.join(job.scratchDir, 'osmium-'));
  try {
    const links = Object.fromEntries(job.inputs.map((input, index) => [`input-${index}.${input.format}`, input.path]));
    const args = [
      ...job.args,
      ...Object.keys(links),
      '-o',
      'output',
      '-f',
      job.outputFormat ?? 'pbf,add_metadata=false',
    ];
    const result = await runtime.run({ tool: 'osmium', args, workDir, links, memoryMb, logPath, signal });
    if (result.outcome === 'out-of-memory') throw job.tooBig;
    if (result.outcome === 'ok' && existsSync(path.join(workDir, 'output')))
      return await keep(path.join(workDir, 'output'));

    const said = result.outputTail.trim().split('\n').slice(-2).join(' ').trim() || result.ending;
    if (/No space left|quota exceeded/i.test(said))
      throw Object.assign(new Error(`osmium: ${said}`), { code: 'ENOSPC' });
    const names = job.inputs.map((input) => input.path).join(', ');
    throw new SgpmError('input', `osmium ${job.args[0]} cannot read ${names}: ${said}`);
  } finally {
    rmSync(workDir, { recursive: true, force: true });
  }
}
