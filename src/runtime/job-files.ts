import { lstatSync, mkdirSync, statSync, symlinkSync, unlinkSync } from 'node:fs';
import path from 'node:path';
import { errorCode, SgpmError } from '../errors.js';
import type { ToolJob } from './runtime.js';

/** Says where a tool finds a file or folder of this machine that it may read. */
export type InputLocator = (hostPath: string) => string;

/** A path relative to a folder, or undefined when it lies outside. */
function within(folder: string, target: string): string | undefined {
  const relative = path.relative(folder, path.resolve(folder, target));
  return relative.split(path.sep)[0] === '..' ? undefined : relative;
}

function requireWithin(workDir: string, target: string): string {
  const relative = within(workDir, target);
  if (relative === undefined) throw new Error(`${target} is outside the job's folder ${workDir}`);
  return relative;
}

export function requireInput(hostPath: string): string {
  if (!statSync(hostPath, { throwIfNoEntry: false })) throw new SgpmError('input', `${hostPath} does not exist.`);
  return path.resolve(hostPath);
}

/** The tool's arguments. Paths in the job's folder become relative, so the tool never sees that folder's name. */
export function toolArguments(job: ToolJob, locate: InputLocator): string[] {
  const linkPaths = Object.keys(job.links ?? {}).map((name) => path.resolve(job.workDir, name));
  return job.args.map((argument) => {
    if (typeof argument === 'string') return argument;
    const isLinked = linkPaths.some((link) => within(link, path.resolve(job.workDir, argument.path)) !== undefined);
    if (argument.access === 'read' && !isLinked) return locate(requireInput(argument.path));
    return `./${requireWithin(job.workDir, argument.path)}`;
  });
}

/** Makes symbolic links in a job's folder, in place of any that a killed run left. Returns what removes them. */
export function placeLinks(workDir: string, targets: ReadonlyMap<string, string>): () => void {
  const placed = [...targets].map(([name, target]) => {
    let link = workDir;
    // A stale link on the way there would lead into one of the user's folders.
    for (const step of requireWithin(workDir, name).split(path.sep)) removeLink((link = path.join(link, step)));
    mkdirSync(path.dirname(link), { recursive: true });
    try {
      symlinkSync(target, link);
    } catch (error) {
      if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes(errorCode(error) ?? '')) throw error;
      const advice = 'Put the working folder on a file system that has them, which FAT and exFAT do not.';
      throw new SgpmError('permissions', `Cannot make symbolic links in ${workDir}. ${advice}`, { cause: error });
    }
    return link;
  });
  return () => placed.forEach(removeLink);
}

function removeLink(link: string): void {
  if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) unlinkSync(link);
}
