/** Runs a command and watches it from outside: its time, the memory of its whole process tree, and a folder's size. */
import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';

const MEMORY_INTERVAL_MS = 50;
const DISK_INTERVAL_MS = 500;

/** What a process or file that has just gone counts as. */
function orZero(read) {
  try {
    return read();
  } catch {
    return 0;
  }
}

/** The resident sizes summed, so mapped files count and shared libraries count more than once. Needs Linux. */
function treeKb(pid) {
  return orZero(() => {
    const own = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    return children.reduce((sum, child) => sum + treeKb(child), own);
  });
}

/** The blocks in use, so that a sparse file counts for what it holds, and a file with several names once. */
export function diskBytes(file) {
  return orZero(() => {
    const stats = lstatSync(file);
    const inside = stats.isDirectory() ? readdirSync(file) : [];
    return inside.reduce(
      (sum, name) => sum + diskBytes(path.join(file, name)),
      (stats.blocks * 512) / (stats.isDirectory() ? 1 : stats.nlink),
    );
  });
}

/** The CPU time of all the processes that this one has waited for, with theirs. The kernel counts in hundredths. */
function childrenSeconds() {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1).split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

export async function measure(program, args, { watch, cwd, keepOutput = true } = {}) {
  const [startedAt, cpuBefore] = [performance.now(), childrenSeconds()];
  const child = execa(program, args.map(String), { cwd, stdout: keepOutput ? 'pipe' : 'ignore' });
  let [peakKb, peakDiskBytes] = [0, 0];
  const lookAtDisk = () => (peakDiskBytes = Math.max(peakDiskBytes, watch ? diskBytes(watch) : 0));
  const timers = [
    setInterval(() => (peakKb = Math.max(peakKb, treeKb(child.pid))), MEMORY_INTERVAL_MS),
    setInterval(lookAtDisk, DISK_INTERVAL_MS),
  ];
  try {
    const { stdout } = await child;
    const seconds = (performance.now() - startedAt) / 1000;
    const cpuSeconds = childrenSeconds() - cpuBefore;
    return { seconds, cpuSeconds, peakMb: peakKb / 1024, peakDiskMb: lookAtDisk() / 2 ** 20, stdout };
  } finally {
    timers.forEach(clearInterval);
  }
}

/**
 * Runs some measurements in turn, `rounds` times over, so that a machine whose speed drifts is fair to all of them.
 * Gives each one's median figures, but the highest of its peaks.
 */
export async function inTurns(rounds, ...measurements) {
  const results = measurements.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, measurement] of measurements.entries()) results[index].push(await measurement());
  return results.map((runs) => {
    const figures = Object.entries(runs.at(-1)).map(([name, last]) => {
      if (typeof last !== 'number') return [name, last];
      const sorted = runs.map((run) => run[name]).sort((a, b) => a - b);
      return [name, name.startsWith('peak') ? sorted.at(-1) : (sorted[(rounds - 1) >> 1] + sorted[rounds >> 1]) / 2];
    });
    return { ...Object.fromEntries(figures), times: runs.map(({ seconds }) => seconds.toFixed(1)) };
  });
}

/** Prints figures beside those of a yardstick, with their ratios. */
export function report(title, [ourName, ours], [theirName, theirs] = []) {
  const row = (name, ...cells) => console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(14)).join(''));
  console.log(`\n${title}`);
  row('', ourName, ...(theirs ? [theirName, 'ratio'] : []));
  for (const [name, value] of Object.entries(ours)) {
    if (typeof value !== 'number') continue;
    // A stage's time is set beside the yardstick's whole time.
    const other = theirs?.[name] ?? (name.endsWith('Seconds') ? theirs?.seconds : undefined);
    const shown = (number) => (Number.isInteger(number) ? String(number) : number.toFixed(1));
    row(name, shown(value), ...(other ? [name in theirs ? shown(other) : '', (value / other).toFixed(2)] : []));
  }
  if (ours.times?.length > 1)
    console.log(
      `Each run's seconds: ${[ours, theirs].flatMap((side) => side?.times.join(' ') ?? []).join(' against ')}`,
    );
}
