import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import path from 'node:path';
import { Command } from 'commander';
import { execaSync } from 'execa';
import { readHeader } from '../dist/src/formats/osm-pbf/header.js';
import { withPbf } from '../dist/src/formats/osm-pbf/units.js';
import { writePbf } from '../dist/src/formats/osm-pbf/write-objects.js';
import { PACKAGE_ROOT } from '../dist/src/package-root.js';
import { seededRandom } from '../dist/src/sample/random.js';
import { calibrate } from './calibrate.js';
import { inGrid, writeCopies } from './inputs/copies.js';
import { readTemplate } from './inputs/template.js';
import { inTurns, measure, report } from './measure.js';
import { naturalEarthLand, seaSquares, writeOcean } from './ocean.js';
import { planet, planetDay, planetInputs } from './planet.js';
import { emptyFolder, OWN_PROFILE, plainProfile, reportDifferences, runSgpm, runTilemaker } from './runs.js';

const CASES = {
  build,
  finishing,
  versus,
  planet,
  'planet-inputs': planetInputs,
  'planet-day': planetDay,
  slice,
  ocean,
  merge,
  compose,
  profile,
  update,
  world,
  calibrate,
};

function inputFile({ input, dir, extract, copies }) {
  const file = input ?? path.join(dir, `${path.basename(extract ?? 'town', '.osm.pbf')}-x${copies}.osm.pbf`);
  if (!input && !existsSync(file)) writeCopies(file, inGrid(readTemplate(extract), copies));
  return file;
}

function exampleProfile({ examples }) {
  return ['config-openmaptiles.json', 'process-openmaptiles.lua'].map((name) => path.join(examples, name));
}

function profileFlags([config, script]) {
  return ['-tc', config, '-tp', script];
}

function buildFlags(options, ram = options.ram[0], profile = undefined) {
  const own = profile ? profileFlags(profile) : [];
  return ['-p', inputFile(options), '-eo', '-el', '--ram', ram, ...own, ...(options.lowDisk ? ['--low-disk'] : [])];
}

/** Both sides draw with tilemaker's example profile, or with the built-in one less all that only sgpm does. */
async function build(options) {
  const input = inputFile(options);
  const profile = options.example ? exampleProfile(options) : plainProfile(options.dir);
  const builds = options.ram.map(
    (ram) => () => runSgpm(emptyFolder(options.dir, `build-${ram}`), buildFlags(options, ram, profile)),
  );
  const yardstick = options.single
    ? [() => runTilemaker(emptyFolder(options.dir, 'yardstick'), input, { profile })]
    : [];
  const results = await inTurns(options.runs, ...builds, ...yardstick);
  const single = results[builds.length];
  for (const [index, ram] of options.ram.entries()) {
    const ours = results[index];
    report(`${path.basename(input)}, --ram ${ram}`, ['sgpm', ours], ['one run', single]);
    await reportPlan(options, buildFlags(options, ram, profile), ours);
    // The maps differ where sgpm moves a label into its area, leaves out a cut area or simplifies a ring less.
    if (single) await reportDifferences(single.output, ours.output, options.sample);
  }
}

async function reportPlan({ dir }, flags, built) {
  const { plannedSeconds, plannedDiskMb } = await runSgpm(emptyFolder(dir, 'plan'), ['plan', ...flags]);
  const [time, disk] = [plannedSeconds / built.seconds, plannedDiskMb / built.peakDiskMb].map((ratio) =>
    ratio.toFixed(2),
  );
  console.log(`sgpm plan says ${time} of the time, and ${disk} of the peak disk`);
}

async function finishing(options) {
  const plain = [plainProfile(options.dir)[0], OWN_PROFILE[1]];
  const run = (name, profile) => () =>
    runSgpm(emptyFolder(options.dir, name), buildFlags(options, options.ram[0], profile));
  const [finished, unfinished] = await inTurns(options.runs, run('finished'), run('unfinished', plain));
  report('The built-in profile', ['finished', finished], ['not finished', unfinished]);
  await reportPlan(options, buildFlags(options), finished);
}

/** Each checkout draws with its own built-in profile. */
async function versus(options) {
  if (!options.checkout) throw new Error('versus needs --checkout.');
  const run = (name, root) => () => runSgpm(emptyFolder(options.dir, name), buildFlags(options), root);
  const [ours, theirs] = await inTurns(options.runs, run('ours'), run('theirs', options.checkout));
  report('The built-in profile', ['sgpm', ours], ['the other', theirs]);
}

async function slice(options) {
  const input = inputFile(options);
  const rewrite = async () => {
    const copy = path.join(emptyFolder(options.dir, 'yardstick'), 'copy.osm.pbf');
    return { ...(await measure('osmium', ['cat', input, '-o', copy])), outputMb: statSync(copy).size / 2 ** 20 };
  };
  const cut = (count) => async () => {
    const folder = emptyFolder(options.dir, 'slices');
    const args = [path.join(PACKAGE_ROOT, 'bench/slice.js'), input, folder, count];
    const ours = await measure(process.execPath, args, { watch: folder });
    const counts = JSON.parse(ours.stdout);
    return { ...ours, ...counts, nsPerNode: (ours.seconds * 1e9) / counts.nodes };
  };
  const [theirs, ...results] = await inTurns(options.runs, rewrite, ...options.slices.map(cut));
  for (const ours of results) report(`Slicing ${path.basename(input)}`, ['sgpm', ours], ['osmium cat', theirs]);
}

/** A square of sea with a little over five million tiles, and one node. Neither side finishes its tiles. */
async function ocean({ dir, ram, runs, sample }) {
  const [folder, bounds] = [emptyFolder(dir, 'ocean'), [-160, -22, -117, 21]];
  const input = path.join(folder, 'in.osm.pbf');
  writePbf(input, { nodes: [{ id: 1, lon: -140, lat: 0 }], ways: [], relations: [] }, { bounds });
  const withOcean = (name) => {
    const workingDir = emptyFolder(folder, name);
    writeOcean(workingDir, [...seaSquares([], bounds)]);
    return workingDir;
  };
  const profile = plainProfile(dir);
  const [ours, single] = await inTurns(
    runs,
    () => runSgpm(withOcean('build'), ['-p', input, '-el', '--ram', ram[0], ...profileFlags(profile)]),
    () => runTilemaker(withOcean('yardstick'), input, { profile }),
  );
  report(`Open ocean, --ram ${ram[0]}`, ['sgpm', ours], ['one run', single]);
  if ((await reportDifferences(single.output, ours.output, sample)) > 0) process.exitCode = 1;
}

async function merge(options) {
  const folder = path.join(options.dir, `build-${options.ram[0]}`);
  await runSgpm(folder, buildFlags(options));
  const ours = await runSgpm(folder, ['--merge-only', '--ram', options.ram[0], '-o', emptyFolder(folder, 'again')]);
  const slices = readdirSync(path.join(folder, 'mbtiles')).map((name) => path.join(folder, 'mbtiles', name));
  const joined = await measure('tile-join', [
    '--no-tile-size-limit',
    '--quiet',
    '--force',
    '-o',
    path.join(folder, 'joined.mbtiles'),
    ...slices,
  ]);
  report(`Merging ${slices.length} slices`, ['sgpm', ours], ['tile-join', joined]);
}

async function compose() {
  report('Zoom 0 from 3,600 slices', [
    'sgpm',
    await measure(process.execPath, [path.join(PACKAGE_ROOT, 'bench/compose.js'), 3600]),
  ]);
}

async function profile(options) {
  const [folder, input] = [emptyFolder(options.dir, 'yardstick'), inputFile(options)];
  const [ours, theirs] = await inTurns(
    options.runs,
    () => runTilemaker(folder, input),
    () => runTilemaker(folder, input, { profile: exampleProfile(options) }),
  );
  report('One tilemaker run', ['our profile', ours], ['its example', theirs]);
}

async function update(options) {
  const folder = emptyFolder(options.dir, 'update');
  const full = await runSgpm(folder, buildFlags(options));
  const [west, south, east, north] = withPbf(inputFile(options), readHeader).bounds;
  const place = `lon="${(0.7 * west + 0.3 * east).toFixed(7)}" lat="${(0.7 * south + 0.3 * north).toFixed(7)}"`;
  const node = `<node id="14000000000" version="1" ${place}><tag k="amenity" v="cafe"/></node>`;
  writeFileSync(path.join(folder, 'edit.osc'), `<osmChange version="0.6"><create>${node}</create></osmChange>`);
  report(
    'One edit',
    ['update', await runSgpm(folder, ['update', path.join(folder, 'edit.osc')])],
    ['full build', full],
  );
}

/** The whole globe to zoom 14, with Natural Earth's coasts and towns at random places on land. */
async function world({ dir, ram, extract, copies }) {
  const folder = emptyFolder(dir, 'world');
  const squares = [...seaSquares(naturalEarthLand(), [-180, -86, 180, 86])];
  writeOcean(folder, squares);
  const [inland, random] = [
    squares.filter(({ sea, south }) => sea.length === 0 && south > -75 && south < 75),
    seededRandom(1),
  ];
  const places = Array.from({ length: copies }, () => {
    const { west, south } = inland[Math.floor(random() * inland.length)];
    return [west + 0.8 * random(), south + 0.8 * random()];
  });
  const input = path.join(folder, 'world.osm.pbf');
  const template = readTemplate(extract);
  writeCopies(
    input,
    places.map((corner) => ({ template, corner })),
    { bounds: [-180, -90, 180, 90] },
  );
  for (const format of ['mbtiles', 'pmtiles']) {
    const ours = await runSgpm(folder, ['-p', input, '-el', '--ram', ram[0], '--format', format]);
    report(`The world with ${places.length} towns, --ram ${ram[0]}`, [format, ours]);
  }
  console.log(`To look at it: sgpm serve -w ${folder}`);
}

const absolute = (file) => path.resolve(file);
const numbers = (text) => text.split(',').map(Number);
await new Command('npm run bench --')
  .description('Sets sgpm beside a yardstick, with the tilemaker and osmium on PATH.')
  .argument('[cases...]', `any of ${Object.keys(CASES).join(', ')}`, ['build'])
  .option('--input <FILE>', 'a PBF file (default: copies of the extract)', absolute)
  .option('--extract <FILE>', 'the PBF file to copy (default: the sample town)', absolute)
  .option('--copies <N>', 'how often to copy it', Number, 160)
  .option('--example', "for build: draw with tilemaker's example profile")
  .option('--checkout <DIR>', 'for versus: another checkout of sgpm, which has been built', absolute)
  .option('--nodes <N,N>', 'for planet: the sizes of its inputs', numbers, [100e6, 1e9])
  .option('--town <FILE>', 'for planet: an extract of a dense town (default: the sample town)', absolute)
  .option('--countryside <FILE>', 'for planet: an extract of countryside (default: the sample town)', absolute)
  .option('--borders <FILE>', 'for planet: a PBF file of borders', absolute)
  .option('--sea <FILE>', "for planet: the ocean's ZIP (default: a made-up one of the real size)", absolute, true)
  .option('--no-sea', 'for planet: leave out the ocean')
  .option('--box-mb <MB>', "for planet: the kernel's limit on all memory", Number, 1024)
  .option('--iops <N>', 'for planet: limit the reads, and the writes, to this many a second', Number)
  .option('--format <NAME>', "for planet: the map's format", 'pmtiles')
  .option('--kill <TASK,TASK>', 'for planet: kill the last build in these tasks', (text) => text.split(','), [])
  .option('--ram <MB,MB>', 'the budgets', numbers, [1024])
  .option('--slices <N,N>', 'for slice: how many', numbers, [8, 500])
  .option('--runs <N>', 'take turns this often, and report medians', Number, 1)
  .option('--low-disk', 'pass it to sgpm')
  .option('--no-single', 'for build: leave out the single run and the comparison')
  .option('--sample <N>', 'compare this many tiles of each zoom (default: all)', Number)
  .option('--examples <DIR>', "the folder of tilemaker's example profile", '/usr/share/doc/tilemaker/examples')
  .option('--dir <DIR>', 'for inputs and results', absolute, path.join(tmpdir(), 'sgpm-bench'))
  .action(async (cases, options, command) => {
    for (const name of cases) if (!Object.hasOwn(CASES, name)) command.error(`There is no case "${name}".`);
    mkdirSync(options.dir, { recursive: true });
    console.log(
      `${execaSync('tilemaker', ['--help']).stdout.split('\n')[0]}, ${cpus().length} cores of ${cpus()[0].model}`,
    );
    for (const name of cases) await CASES[name](options);
  })
  .parseAsync();
