/** Builds planet-shaped inputs on a small box, kills the builds on the way, and reports what each stage takes. */
import { existsSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../dist/src/package-root.js';
import { evict, startInBox, withEngine } from './box.js';
import { writeDayOfEdits } from './inputs/day-of-edits.js';
import { PLANET_NODES, writePlanetShaped } from './inputs/planet-shaped.js';
import { writeRealSizedSea } from './inputs/real-sized-sea.js';
import { diskBytes } from './measure.js';
import { emptyFolder } from './runs.js';

const SGPM = [process.execPath, path.join(PACKAGE_ROOT, 'dist/cmd/sgpm.js')];
const SEA_ZIP = 'water-polygons-split-4326.zip';
const MB = 2 ** 20;
const WATCH_MS = 1000;
/** A task is killed once it has come this far. */
const KILL_SHARE = 0.4;
const COUNTERS = ['seconds', 'cpuSeconds', 'reads', 'servedReads', 'readBytes', 'writtenBytes'];
const PEAKS = ['diskBytes', 'heldBytes', 'mainBytes'];

/** Makes an input unless it is there, and returns its path. */
async function made({ dir }, name, write) {
  const file = path.join(dir, name);
  if (!existsSync(file)) {
    await write(`${file}.new`);
    renameSync(`${file}.new`, file);
  }
  return file;
}

export async function planetInputs(options) {
  const inputs = [];
  for (const nodes of options.nodes)
    inputs.push(
      await made(options, `planet-shaped-${nodes}.osm.pbf`, (file) => writePlanetShaped(file, { ...options, nodes })),
    );
  return { inputs, sea: options.sea === true ? await made(options, SEA_ZIP, writeRealSizedSea) : options.sea };
}

/** Applies a day's edits to the map that `planet` has built of the first size, on the same box. */
export async function planetDay(options) {
  const [{ dir, boxMb, iops }, [nodes]] = [options, options.nodes];
  const { sea, inputs } = await planetInputs({ ...options, nodes: [nodes] });
  const edits = await made(options, `day-${nodes}.osc`, (file) => writeDayOfEdits(file, inputs[0]));
  const folder = path.join(dir, `planet-${nodes}`);
  const box = { folder, inputs: [...inputs, edits, ...(sea ? [sea] : [])], memoryMb: boxMb, iops };
  const ledger = new Ledger();
  const flags = ['update', '-w', folder, '--from-zoom', 13, '--ram', options.ram[0], edits];
  const { exitCode, result } = await withEngine((docker) => runOnce(docker, flags, box, ledger, []));
  const [total, full] = [sumRows([...ledger.rows.values()]), JSON.parse(readFileSync(`${folder}.json`, 'utf8')).total];
  printTable([...ledger.rows, [], ['In all', total], ['The full build', full]]);
  if (exitCode !== 0) return fail(`sgpm ended with exit code ${exitCode}`);
  const [time, cpu] = ['seconds', 'cpuSeconds'].map((name) => (total[name] / full[name]).toFixed(2));
  console.log(`${result.changedTiles} tiles changed, in ${time} of the full build's time and ${cpu} of its CPU time`);
}

export async function planet(options) {
  const { sea, inputs } = await planetInputs(options);
  const totals = [];
  await withEngine(async (docker) => {
    for (const [index, input] of inputs.entries()) {
      const [nodes, kills] = [options.nodes[index], index === inputs.length - 1 ? options.kill : []];
      totals.push({ nodes, ...(await buildInBox(docker, { ...options, nodes, input, sea, kills })) });
    }
  });
  if (totals.length > 1) reportGrowth(totals[0], totals.at(-1));
}

/** Adds up what the kernel counts under the name of the task that is running. */
class Ledger {
  rows = new Map();
  #row;
  #last;

  /** A new run's counters start at 0. */
  restart() {
    this.#last = { seconds: performance.now() / 1000 };
    this.enter('other', 'Between the tasks');
  }

  enter(stage, label) {
    const name = label.replace(/ \(.*|, pass \d of 5/, '');
    if (!this.rows.has(name)) this.rows.set(name, { stage, ...sumRows([]) });
    this.#row = this.rows.get(name);
  }

  note(counts) {
    const now = { ...this.#last, ...counts, seconds: performance.now() / 1000 };
    for (const name of COUNTERS) this.#row[name] += Math.max(0, (now[name] ?? 0) - (this.#last[name] ?? 0));
    for (const name of PEAKS) this.#row[name] = Math.max(this.#row[name], counts?.[name] ?? 0);
    this.#last = now;
  }
}

function sumRows(rows) {
  const column = (name) => rows.map((row) => row[name]);
  return Object.fromEntries([
    ...COUNTERS.map((name) => [name, column(name).reduce((sum, value) => sum + value, 0)]),
    ...PEAKS.map((name) => [name, Math.max(0, ...column(name))]),
  ]);
}

async function buildInBox(docker, { dir, nodes, input, sea, kills, boxMb, iops, lowDisk, format }) {
  const folder = emptyFolder(dir, `planet-${nodes}`);
  if (sea) symlinkSync(sea, path.join(folder, SEA_ZIP));
  const box = { folder, inputs: [input, ...(sea ? [sea] : [])], memoryMb: boxMb, iops };
  const flags = [input, '-w', folder, '-el', ...(sea ? [] : ['-eo']), '--format', format, '--runtime', 'native', '-sd'];
  if (lowDisk) flags.push('--low-disk');
  console.log(`\n${path.basename(input)} (${Math.round(statSync(input).size / MB)} MB) on a box of ${boxMb} MB`);

  const [ledger, left] = [new Ledger(), [...kills]];
  let outcome;
  do outcome = await runOnce(docker, flags, box, ledger, left);
  while (outcome.wasKilled);
  const rows = [...ledger.rows];
  const stages = [...new Set(rows.map(([, { stage }]) => stage))].map((name) => [
    name,
    sumRows(rows.flatMap(([, row]) => (row.stage === name ? row : []))),
  ]);
  const total = sumRows([...ledger.rows.values()]);
  printTable([...rows, [], ...stages, ['In all', total]]);
  if (left.length > 0) fail(`No task was long enough to be killed in: ${left.join(', ')}`);
  if (outcome.exitCode !== 0) return (fail(`sgpm ended with exit code ${outcome.exitCode}`), total);
  console.log(`The map has ${outcome.result.tileCount} tiles and ${Math.round(outcome.result.sizeBytes / MB)} MB`);
  writeFileSync(path.join(dir, `planet-${nodes}.json`), JSON.stringify({ nodes, rows, stages, total }));

  const checking = new Ledger();
  const verified = await runOnce(docker, ['verify', '-w', folder], box, checking, []);
  console.log(`verify takes ${Math.round(sumRows([...checking.rows.values()]).seconds)} s`);
  if (verified.exitCode !== 0) fail(`verify finds: ${JSON.stringify(verified.result?.problems)}`);
  return total;
}

/** Runs sgpm until it ends, or until it is far enough into the first task that `kills` names. */
async function runOnce(docker, flags, box, ledger, kills) {
  evict(box.folder, ...box.inputs);
  ledger.restart();
  const startedAt = performance.now();
  const running = await startInBox(docker, [...SGPM, ...flags, '--json'], box);
  let [wasKilled, hasBegun, result] = [false, false];
  const count = () => ledger.note({ ...running.count(), diskBytes: diskBytes(box.folder) });
  const watching = setInterval(count, WATCH_MS);
  for await (const line of running.lines) {
    const event = JSON.parse(line);
    if (event.message) console.log(`sgpm: ${event.message}`);
    if (event.event === 'result') result = event;
    if (event.event === 'start' || event.event === 'finish') {
      count();
      if (event.event === 'start') ledger.enter(event.stage, event.label);
      else ledger.enter('other', 'Between the tasks');
    }
    if (event.event === 'start' && !hasBegun && (hasBegun = true))
      console.log(`After ${((performance.now() - startedAt) / 1000).toFixed(1)} s it starts with: ${event.label}`);
    const isDue = event.event === 'progress' && event.done >= KILL_SHARE * event.total && event.done < event.total;
    if (isDue && !wasKilled && kills.length > 0 && event.label.includes(kills[0])) {
      count();
      await running.kill();
      console.log(`Killed at ${event.done} of ${event.total} in: ${event.label}`);
      wasKilled = !!kills.shift();
    }
  }
  clearInterval(watching);
  const { exitCode, ranOutOfMemory } = await running.end();
  if (ranOutOfMemory) fail('The kernel killed a process for lack of memory');
  return { exitCode, wasKilled, result };
}

function fail(message) {
  console.log(`FAILED: ${message}`);
  process.exitCode = 1;
}

function printTable(rows) {
  const print = (name, cells) => console.log(name.padEnd(48) + cells.map((cell) => String(cell).padStart(11)).join(''));
  print('', ['Seconds', 'CPU s', 'Reads', 'Served', 'Read MB', 'Written MB', 'Disk MB', 'Memory MB', 'Main MB']);
  for (const [name = '', row] of rows)
    print(name, row ? [...COUNTERS, ...PEAKS].map((key) => Math.round(row[key] / (/Bytes/.test(key) ? MB : 1))) : []);
}

/** The projection is the line through both runs, so that what the sea takes counts once. */
function reportGrowth(small, large) {
  console.log(`\nFrom ${small.nodes} to ${large.nodes} nodes`);
  for (const name of [...COUNTERS, 'diskBytes']) {
    const growth = large[name] / large.nodes / (small[name] / small.nodes);
    const slope = Math.max(0, large[name] - small[name]) / (large.nodes - small.nodes);
    const projected = large[name] + slope * (PLANET_NODES - large.nodes);
    console.log(
      `${name}: ${growth.toFixed(2)} times as much for each node, and ${projected.toPrecision(3)} for the planet`,
    );
  }
}
