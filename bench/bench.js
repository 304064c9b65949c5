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
import { inTurns, measure, report } from './measure.js';
import { naturalEarthLand, seaSquares, writeOcean } from './ocean.js';
import { checkSameMap, emptyFolder, runSgpm, runTilemaker } from './runs.js';
import { TOWN_NODES, writeTownGrid, writeTowns } from './towns.js';

const CASES = { build, slice, ocean, merge, profile, update, world, calibrate };

function inputFile({ input, dir, nodes }) {
  const file = input ?? path.join(dir, `towns-${nodes}.osm.pbf`);
  if (!input && !existsSync(file)) writeTownGrid(file, nodes);
  return file;
}

function buildFlags(options, ram = options.ram[0]) {
  return ['-p', inputFile(options), '-eo', '-el', '--ram', ram, ...(options.lowDisk ? ['--low-disk'] : [])];
}

async function build(options) {
  const input = inputFile(options);
  const builds = options.ram.map(
    (ram) => () => runSgpm(emptyFolder(options.dir, `build-${ram}`), buildFlags(options, ram)),
  );
  const yardstick = options.single ? [() => runTilemaker(emptyFolder(options.dir, 'yardstick'), input)] : [];
  const results = await inTurns(options.runs, ...builds, ...yardstick);
  const single = results[builds.length];
  for (const [index, ram] of options.ram.entries()) {
    const ours = results[index];
    report(`${path.basename(input)}, --ram ${ram}`, ['sgpm', ours], ['one run', single]);
    console.log(`Peak disk beside the input: ${(ours.peakDiskMb / ours.outputMb).toFixed(2)} times the output`);
    if (single) await checkSameMap(single.output, ours.output, options.sample);
  }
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

/** A square of sea with a little over five million tiles, and one node. */
async function ocean({ dir, ram, runs, sample }) {
  const [folder, bounds] = [emptyFolder(dir, 'ocean'), [-160, -22, -117, 21]];
  const input = path.join(folder, 'in.osm.pbf');
  writePbf(input, { nodes: [{ id: 1, lon: -140, lat: 0 }], ways: [], relations: [] }, { bounds });
  const withOcean = (name) => {
    const workingDir = emptyFolder(folder, name);
    writeOcean(workingDir, [...seaSquares([], bounds)]);
    return workingDir;
  };
  const [ours, single] = await inTurns(
    runs,
    () => runSgpm(withOcean('build'), ['-p', input, '-el', '--ram', ram[0]]),
    () => runTilemaker(withOcean('yardstick'), input),
  );
  report(`Open ocean, --ram ${ram[0]}`, ['sgpm', ours], ['one run', single]);
  await checkSameMap(single.output, ours.output, sample);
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

async function profile(options) {
  const [folder, input] = [emptyFolder(options.dir, 'yardstick'), inputFile(options)];
  const example = ['config-openmaptiles.json', 'process-openmaptiles.lua'].map((name) =>
    path.join(options.examples, name),
  );
  const [ours, theirs] = await inTurns(
    options.runs,
    () => runTilemaker(folder, input),
    () => runTilemaker(folder, input, { profile: example }),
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
async function world({ dir, ram, nodes }) {
  const folder = emptyFolder(dir, 'world');
  const squares = [...seaSquares(naturalEarthLand(), [-180, -86, 180, 86])];
  writeOcean(folder, squares);
  const [inland, random] = [
    squares.filter(({ sea, south }) => sea.length === 0 && south > -75 && south < 75),
    seededRandom(1),
  ];
  const places = Array.from({ length: Math.ceil(nodes / TOWN_NODES) }, () => {
    const { west, south } = inland[Math.floor(random() * inland.length)];
    return [west + 0.8 * random(), south + 0.8 * random()];
  });
  const input = path.join(folder, 'world.osm.pbf');
  writeTowns(input, places, [-180, -90, 180, 90]);
  for (const format of ['mbtiles', 'pmtiles']) {
    const ours = await runSgpm(folder, ['-p', input, '-el', '--ram', ram[0], '--format', format]);
    report(`The world with ${places.length} towns, --ram ${ram[0]}`, [format, ours]);
  }
  console.log(`To look at it: sgpm serve -w ${folder}`);
}

const numbers = (text) => text.split(',').map(Number);
await new Command('npm run bench --')
  .description('Sets sgpm beside a yardstick, with the tilemaker and osmium on PATH.')
  .argument('[cases...]', `any of ${Object.keys(CASES).join(', ')}`, ['build'])
  .option('--input <FILE>', 'a PBF file (default: copies of the sample town)', (file) => path.resolve(file))
  .option('--nodes <N>', 'the size of the generated input', Number, 20e6)
  .option('--ram <MB,MB>', 'the budgets', numbers, [1024])
  .option('--slices <N,N>', 'for slice: how many', numbers, [8, 500])
  .option('--runs <N>', 'for build, slice, ocean and profile: take turns this often, and report medians', Number, 1)
  .option('--low-disk', 'pass it to sgpm')
  .option('--no-single', 'for build: leave out the single run and the comparison')
  .option('--sample <N>', 'compare this many tiles of each zoom (default: all)', Number)
  .option('--examples <DIR>', "for profile: tilemaker's example profile", '/usr/share/doc/tilemaker/examples')
  .option('--dir <DIR>', 'for inputs and results', (dir) => path.resolve(dir), path.join(tmpdir(), 'sgpm-bench'))
  .action(async (cases, options, command) => {
    for (const name of cases) if (!Object.hasOwn(CASES, name)) command.error(`There is no case "${name}".`);
    mkdirSync(options.dir, { recursive: true });
    console.log(
      `${execaSync('tilemaker', ['--help']).stdout.split('\n')[0]}, ${cpus().length} cores of ${cpus()[0].model}`,
    );
    for (const name of cases) await CASES[name](options);
  })
  .parseAsync();
