/** For tests that interrupt builds, and look at what a working folder holds in between. */
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished, vi } from 'vitest';
import { Folders } from '../../src/workdir/folders.js';
import { peekJournal } from '../../src/workdir/journal.js';
import { scratchDir } from './scratch.js';
import { SCRIPT, start } from './sgpm.js';

/** Runs some Lua in the slice that has the spot with this name. */
export function atSpot(name, lua, script = SCRIPT) {
  return script.replace('function node_function(node)', `$& if node:Find("name") == "${name}" then ${lua} end`);
}

/** The name of a spot of `smallBuild` that only one slice has. */
export function loneSpot({ nodes, ways, relations }) {
  const used = new Set([
    ...ways.flatMap(({ refs }) => refs),
    ...relations.flatMap(({ members }) => members.map(({ ref }) => ref)),
  ]);
  const isFarOut = ({ lon, lat }) => Math.min(Math.abs(lon), Math.abs(lat)) > 0.024;
  return nodes.find((node) => node.tags && !used.has(node.id) && isFarOut(node)).tags.name;
}

/** Lua that takes no time of a core while a file exists. */
export const waitWhile = (file) => `os.execute("while test -e ${file}; do sleep 0.1; done")`;
export const NEVER_END = 'os.execute("sleep 1000")';

/** Starts the command with `--json`. `events` grows as it runs, and `until` waits for one that passes a test. */
export function watch(args, options) {
  const [child, events] = [start([...args, '--json'], options), []];
  onTestFinished(() => void child.kill('SIGKILL'));
  createInterface(child.stdout).on('line', (line) => events.push(JSON.parse(line)));
  const said = () => events.flatMap(({ message }) => message ?? []).join('\n');
  const until = (test) =>
    vi.waitFor(
      () => {
        if (!events.some(test)) throw new Error(`Still waiting. It said: ${said()}`);
      },
      { timeout: 120_000, interval: 10 },
    );
  return { child, events, said, until };
}

/** The journal's record of each rendered slice. One that is rendered again gets another time. */
export function renderedIn(workingDir) {
  const slices = peekJournal(new Folders(workingDir), (journal) => journal.slices()) ?? [];
  return slices.flatMap(({ rect, render }) => (render ? { rect, ...render } : []));
}

export function copyOf(folder) {
  const copy = scratchDir();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

/** Every path under a folder, with each file's time and content. */
export function snapshot(folder) {
  return (existsSync(folder) ? readdirSync(folder, { recursive: true }) : []).map((name) => {
    const stats = statSync(path.join(folder, name));
    const content =
      stats.isFile() &&
      createHash('md5')
        .update(readFileSync(path.join(folder, name)))
        .digest('hex');
    return `${name} ${stats.mtimeMs} ${content}`;
  });
}
