import { writeFileSync } from 'node:fs';
import { availableParallelism, homedir } from 'node:os';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseCommandLine } from '../../cmd/command-line.js';
import { SETTINGS } from '../../src/config/settings.js';
import { MAX_LATITUDE } from '../../src/geo/grid.js';
import { PACKAGE_ROOT, VERSION } from '../../src/package-root.js';
import { scratchDir } from '../support/scratch.js';

const folder = scratchDir();
const [input, lua, tilemakerJson] = ['in, é.osm.pbf', 'process.lua', 'tilemaker.json'].map((name) => {
  writeFileSync(path.join(folder, name), '');
  return path.join(folder, name);
});

const split = (line) => (Array.isArray(line) ? line : line.split(' '));
const configOf = (line) => parseCommandLine(split(line)).config;

function configFile(content) {
  const file = path.join(scratchDir(), 'config.json');
  writeFileSync(file, JSON.stringify(content));
  return file;
}

function refusal(line) {
  try {
    parseCommandLine(split(line));
  } catch (error) {
    expect(error.message).not.toContain('\n');
    return `${error.exitCode} ${error.message}`;
  }
  return 'accepted';
}

describe('flags', () => {
  it('builds the planet in data/ without any', () => {
    const { command, config } = parseCommandLine([]);
    expect(command).toBe('build');
    expect(config).toMatchObject({ workingDir: path.resolve('data'), outDir: path.resolve('data/out'), maxRamMb: 0 });
    expect(config).toMatchObject({ format: 'mbtiles', runtime: 'auto', slicer: 'stream', languages: ['en'] });
    expect([config.pbfFile, config.region, config.maxZoom]).toEqual([undefined, undefined, undefined]);
    expect(config.threads).toBeGreaterThanOrEqual(1);
    expect(config.threads).toBeLessThanOrEqual(availableParallelism());
    expect(Object.isFrozen(config)).toBe(true);
  });

  it.each([
    [['-p', lua, '-p', input], { pbfFile: input }, 'Only the last --pbf-file counts'],
    ['--region a --region b', { region: 'b' }, 'give --region A,B'],
    ['-o /map.pmtiles', { outDir: '/map.pmtiles', format: 'mbtiles' }, 'use --output'],
  ])('%s does what it always did, with a warning', (line, config, warning) => {
    expect(parseCommandLine(split(line))).toMatchObject({ config, warnings: [expect.stringContaining(warning)] });
  });

  it("takes all of the Go tool's short flags", () => {
    const files = ['-p', input, '-tc', tilemakerJson, '-tp', lua];
    expect(configOf([...files, ...split('-w work -o /maps -eo -el -r 2048 -od -sd')])).toMatchObject({
      pbfFile: input,
      tilemakerConfig: tilemakerJson,
      tilemakerProcess: lua,
      workingDir: path.resolve('work'),
      outDir: '/maps',
      excludeOcean: true,
      excludeLanduse: true,
      maxRamMb: 2048,
      format: 'dir',
      skipDownload: true,
    });
  });

  it.each([
    ...['-ram 1024', '--ram=1024', '-r=1024', '--r 1024', '-r 1 -r 1024'].map((line) => [line, { maxRamMb: 1024 }]),
    ...['--eo', '-exclude-ocean', '-eo=T', '-eo=1'].map((line) => [line, { excludeOcean: true }]),
    ...['--exclude-ocean=false', '-eo=0', '-eo -eo=F'].map((line) => [line, { excludeOcean: false }]),
    ['-ss', { skipSlicing: true, mergeOnly: false }],
    ['-ss -mo', { skipSlicing: false, mergeOnly: true }],
    ['-w a', { outDir: path.resolve('a/out') }],
    ['-w=~/a=b', { workingDir: path.join(homedir(), 'a=b') }],
    ['--bbox -10.5,-20,-1,-0.5', { bbox: [-10.5, -20, -1, -0.5] }],
    ['--bbox=-180,-90,180,90', { bbox: [-180, -MAX_LATITUDE, 180, MAX_LATITUDE] }],
    ['--languages DE,zh-Hant,de,ja_rm', { languages: ['de', 'zh-Hant', 'ja_rm'] }],
    ...['-r 2G', '-r 2gb', '-r 2048M', '-r 2GiB'].map((line) => [line, { maxRamMb: 2048 }]),
    ['-r 1.5G', { maxRamMb: 1536 }],
    ['--bbox 177,-19,-178,-16', { bbox: [177, -19, -178, -16] }],
    ['--output /maps/my.map.pmtiles', { outDir: '/maps', outName: 'my.map', format: 'pmtiles' }],
    ['--output /maps/tiles', { outDir: '/maps/tiles', format: 'dir' }],
    ['--skip-relation 9 --skip-relation 3,9', { skipRelations: [3, 9] }],
    [[input], { pbfFile: input }],
    [
      ['plan', input, 'https://host.test/b.pbf', '--region', 'a,b'],
      { inputs: [input, 'https://host.test/b.pbf'], region: 'a,b' },
    ],
    ['--languages none', { languages: [] }],
    ['--max-zoom 0 --threads 3 --max-slice-nodes 500', { maxZoom: 0, threads: 3, maxSliceNodes: 500 }],
    ['--format PMTiles --slicer osmium --runtime native', { format: 'pmtiles', slicer: 'osmium', runtime: 'native' }],
    ['-od --dir-compression none', { format: 'dir', dirCompression: 'none' }],
    ['--low-disk --skip-disk-check --json', { lowDisk: true, skipDiskCheck: true, json: true }],
    ['--docker-base-image debian:13', { dockerBaseImage: 'debian:13' }],
    ['-p https://host.test/a.pbf?x=1', { pbfFile: 'https://host.test/a.pbf?x=1' }],
    ['-mo -p /gone.pbf -tp /gone.lua', { mergeOnly: true }],
  ])('reads %s', (line, expected) => {
    expect(configOf(line)).toMatchObject(expected);
  });

  it.each(['tileserver-gl-basic', 'sgpm-bright'])('takes %s for the built-in profile', (name) => {
    expect(configOf(['-c', configFile({ TilemakerProcess: lua }), '-tp', name]).tilemakerProcess).toBeUndefined();
  });

  it.each([
    ['--exlude-ocean', '104 Unknown flag "--exlude-ocean". Did you mean --exclude-ocean?'],
    ['-x', '104 Unknown flag "-x". See sgpm --help.'],
    ['--ram', '104 --ram needs a value'],
    ['-w -eo', '104 -w needs a value'],
    ['-r 2T', '104 --ram must be a whole number of megabytes, such as 2048, or a size such as 2G, not "2T".'],
    ['--output map.zip', '104 --output ends in .zip.'],
    ['--output map.pmtiles --format mbtiles', '104 --output contradicts the format mbtiles'],
    ['--output map.pmtiles -o out', '104 --output and the output folder both'],
    ['--skip-relation x', '104 --skip-relation must be relation IDs'],
    ['--skip-relation 1 --slicer osmium', '104 --skip-relation needs --slicer stream.'],
    ['-r -5', '104 --ram must be a whole number'],
    ['-eo=maybe', '104 --exclude-ocean must be true or false'],
    ['-eo false', '104 -eo takes its value after an equals sign: -eo=false.'],
    ['--format png', '104 --format must be mbtiles, pmtiles or dir, not "png".'],
    ['--max-zoom 21', '104 --max-zoom must be a zoom from 0 to 20'],
    ...['1,2,3', '3,2,1,4', '1,2,3,95', '1,,3,4', '0,86,1,89'].map((box) => [
      `--bbox ${box}`,
      '104 --bbox must be WEST,',
    ]),
    ['--languages en,"]x', '104 --languages must be language codes'],
    ['-p ftp://host.test/a.pbf', '104 --pbf-file must be a path, or an http or https URL'],
    ['-p a.pbf --region monaco', '104 --pbf-file and --region both name the input'],
    ['-od --format pmtiles', '104 --out-as-dir contradicts --format pmtiles.'],
    ['--dir-compression none', '104 --dir-compression is for a directory output'],
    ['--runtime native --docker-base-image a', '104 --docker-base-image contradicts'],
    ['-s -t', '104 --stage and --test cannot be used together.'],
    ['-t -mo', '104 --merge-only cannot be used with --test.'],
    ['status -t', '104 --test cannot be used with sgpm status.'],
    ['--port 80', '104 --host and --port belong to sgpm serve.'],
    ['serve --port 70000', '104 --port must be a port'],
    ['worker', '104 sgpm worker needs --queue'],
    ['stats', '104 Unknown command "stats". Did you mean status?'],
    ['constructor', '104 Unknown command'],
    ['gone.osm.pbf', `102 The input ${path.resolve('gone.osm.pbf')} does not exist.`],
    ['verify a b', '104 Unexpected argument "b": sgpm verify takes one file.'],
    ['-p /gone.pbf', '102 The input /gone.pbf does not exist.'],
    ['-p /', '102 The input / is a folder.'],
    ['-tc /gone.json', '102 The tilemaker config /gone.json does not exist.'],
    ['-tp /gone.lua', '102 The tilemaker script /gone.lua does not exist.'],
    ['update /gone.osc', '102 The change file /gone.osc does not exist.'],
    ['-c /gone.json', '105 The config file /gone.json does not exist.'],
    [['-w', path.join(lua, 'data')], 'cannot be made: a file is in its way.'],
  ])('refuses %s', (line, message) => {
    expect(refusal(line)).toContain(message);
  });

  it.each([
    ['--queue', 'redis://:hush/x@host'],
    ['--queue', 'hush@host'],
    ['--queu=redis://:hush@host'],
    ['redis://:hush@host'],
    ['worker', 'redis://host?password=hush'],
    ['--ram', 'redis://me:hush@host'],
    ['-c', configFile({ queue: 'http://:hush@host' })],
  ])('keeps the password out of the refusal of %s %s', (...line) => {
    expect(refusal(line)).toMatch(/^10[45] (?!.*hush)/);
  });
});

describe('commands', () => {
  it.each([
    ['-s', { command: 'stage' }],
    ['--test --region morocco', { command: 'test', config: { region: 'morocco' } }],
    ['-t=false', { command: 'build' }],
    ['-w a plan', { command: 'plan' }],
    ['status -p /gone.pbf', { command: 'status' }],
    ['verify', { command: 'verify', file: undefined }],
    ['verify -- -odd.mbtiles', { file: path.resolve('-odd.mbtiles') }],
    ['serve', { command: 'serve', host: '127.0.0.1', port: 8080 }],
    ['serve a.pmtiles --port 0 --host [::1]', { file: path.resolve('a.pmtiles'), host: '::1', port: 0 }],
    ['worker --queue redis://:pw@host:6379/2', { command: 'worker', config: { queue: 'redis://:pw@host:6379/2' } }],
    ['-v', { command: 'version', text: `sgpm ${VERSION}` }],
  ])('reads %s', (line, expected) => {
    expect(parseCommandLine(split(line))).toMatchObject(expected);
  });

  it('tells update only what the user set', () => {
    const { changeFiles, given } = parseCommandLine([
      'update',
      input,
      '-c',
      configFile({ lowDisk: true, outDir: '' }),
      '-od',
      lua,
    ]);
    expect(changeFiles).toEqual([input, lua]);
    expect(given).toStrictEqual({ lowDisk: true, format: 'dir' });
  });

  it.each(['serve --help', 'help serve'])('lists only its own flags for %s, and still takes the others', (line) => {
    const { text } = parseCommandLine(split(line));
    expect(text).toMatch(/^Usage: sgpm serve \[options\] \[FILE\].*--working-dir.*--port N/s);
    expect(text).not.toContain('--ram');
    expect(configOf('serve --ram 1024 -eo')).toMatchObject({ maxRamMb: 1024, excludeOcean: true });
  });

  it.each(['-h', '-help', 'help', 'build --help'])('lists every flag for %s', (line) => {
    const { text } = parseCommandLine(split(line));
    for (const { flag } of Object.values(SETTINGS)) if (flag) expect(text).toContain(`--${flag}`);
    expect(text).toMatch(/-eo, --exclude-ocean .*106 {2}Docker/s);
  });
});

describe('config.json', () => {
  it('gives the defaults for the example, and for the empty values of a Go config', () => {
    const go = { pbfFile: '', workingDir: '', outDir: '', TilemakerConfig: '', TilemakerProcess: '', maxRamMb: 0 };
    const switches = {
      excludeOcean: false,
      outAsDir: false,
      skipSlicing: false,
      mergeOnly: false,
      skipDownload: false,
    };
    expect(configOf(['-c', configFile({ ...go, ...switches, maxZoom: '0', bbox: null })])).toEqual(configOf([]));
    expect(configOf(['-c', path.join(PACKAGE_ROOT, 'config.example.json')])).toEqual(configOf([]));
  });

  it('takes keys in any case, and paths from the current folder', () => {
    const file = configFile({
      WORKINGDIR: 'w',
      max_ram_mb: '900',
      bbox: [1, 2, 3, 4],
      OceanURL: 'http://host.test/o.zip',
    });
    const expected = {
      workingDir: path.resolve('w'),
      maxRamMb: 900,
      bbox: [1, 2, 3, 4],
      oceanUrl: 'http://host.test/o.zip',
    };
    expect(configOf(['-c', file])).toMatchObject(expected);
  });

  it.each([
    [{ maxRamMb: 900, excludeOcean: true }, ['-r', '0', '-eo=false'], { maxRamMb: 0, excludeOcean: false }],
    [{ outAsDir: true }, ['--format', 'pmtiles'], { format: 'pmtiles' }],
    [{ format: 'pmtiles' }, ['-od'], { format: 'dir' }],
    [{ outAsDir: true }, ['-od=false'], { format: 'mbtiles' }],
    [{ format: 'pmtiles' }, ['-od=false'], { format: 'pmtiles' }],
    [{ pbfFile: '/gone.pbf' }, ['--region', 'monaco'], { region: 'monaco' }],
    [{ mergeOnly: true }, ['-ss'], { skipSlicing: true }],
    [{ workingDir: 'w' }, ['-w', ''], {}],
  ])('lets flags override %j', (content, flags, changes) => {
    expect(configOf([...flags, '-c', configFile(content)])).toEqual({ ...configOf([]), ...changes });
  });

  it.each([
    [{ workDir: 'a' }, /^105 Unknown key "workDir" in .*config.json. The nearest known key is "workingDir".$/],
    [{ ram: 1 }, /nearest known key is "maxRamMb"/],
    [
      { maxRamMb: -1 },
      /^105 "maxRamMb" in .* must be a whole number of megabytes, such as 2048, or a size such as 2G, not -1.$/,
    ],
    [{ excludeOcean: 'sure' }, /^105 .* must be true or false/],
    [{ outDir: 5 }, /^105 .* must be a path/],
    [{ outDir: 'a', OutDir: 'b' }, /^105 .* sets "outDir" twice/],
    [{ outAsDir: true, format: 'pmtiles' }, /^105 .* contradicts/],
    [{ pbfFile: 'a', region: 'b' }, /^105 .* both name the input/],
    [[], /^105 .* must hold one JSON object/],
  ])('refuses %j', (content, message) => {
    expect(refusal(['-c', configFile(content)])).toMatch(message);
  });
});
