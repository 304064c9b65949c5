import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { expect, it, vi } from 'vitest';
import { SILENT } from '../../src/events.js';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { startNode } from '../support/child-node.js';
import { scratchDir } from '../support/scratch.js';

const AWKWARD_NAME = 'São Tomé, v2: "new" $HOME';

/** Lua that runs when tilemaker loads it. The first form of each call is tilemaker 2's. */
export const SCRIPTS = {
  draw: `node_keys = { "amenity" }
    function node_function(node) if node then node:Layer("poi", false) else Layer("poi", false) end end
    function way_function() end`,
  hold: (megabytes) => `held = {}
    local megabyte = string.rep("x", 2^20)
    for i = 1, ${megabytes} do held[i] = megabyte .. i end
    local start = os.clock() while os.clock() - start < 0.3 do end`,
  spin: 'local file = io.open("started", "w") file:close() while true do end',
};

export function runtimeOptions(overrides) {
  const workingDir = path.join(scratchDir(), AWKWARD_NAME);
  return {
    workingDir,
    logPath: path.join(workingDir, 'logs/tools.log'),
    offline: true,
    reporter: SILENT,
    ...overrides,
  };
}

/** A tilemaker job on one café, with every path awkward. */
export function tilemakerJob(script, memoryMb = 1000) {
  const folder = path.join(scratchDir(), AWKWARD_NAME);
  const workDir = path.join(folder, 'job, 1');
  mkdirSync(workDir, { recursive: true });
  const [input, config, lua] = ['café, 1.osm.pbf', 'config.json', 'process.lua'].map((name) => path.join(folder, name));
  const nodes = [{ id: 1, lon: 9.5, lat: 47.1, tags: { amenity: 'cafe' } }];
  writePbf(input, { nodes, ways: [], relations: [] }, { bounds: [9.49, 47.09, 9.51, 47.11] });
  const names = { name: 'test', version: '1', description: 'test' };
  const settings = { minzoom: 5, maxzoom: 5, basezoom: 14, include_ids: false, compress: 'none', ...names };
  writeFileSync(config, JSON.stringify({ layers: { poi: { minzoom: 0, maxzoom: 14 } }, settings }));
  writeFileSync(lua, `${script}\n${SCRIPTS.draw}`);
  const args = [
    ...['--input', { path: path.join(workDir, 'in/input.osm.pbf'), access: 'read' }],
    ...['--config', { path: config, access: 'read' }, '--process', { path: lua, access: 'read' }],
    ...['--output', { path: path.join(workDir, 'out.mbtiles'), access: 'write' }, '--threads', '1'],
  ];
  const links = { 'in/input.osm.pbf': input };
  return { tool: 'tilemaker', args, workDir, links, memoryMb, logPath: path.join(folder, 'logs/job.log') };
}

export const waitFor = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });
export const spinning = (job) => waitFor(() => expect(readdirSync(job.workDir)).toContain('started'));

/** Another sgpm that runs a job, for a test to kill. */
export function startOwner(options, job, childOptions) {
  const script = `import { openRuntime } from './src/runtime/open.js';
    import { SILENT } from './src/events.js';
    const runtime = await openRuntime({ ...input.options, reporter: SILENT });
    console.log(JSON.stringify(await runtime.run(input.job)));`;
  return startNode(script, { options, job }, childOptions);
}

/** What both runtimes promise. `countRunning(job)` tells how many tools are at work on a job. */
export function runtimeContract(runtime, options, countRunning) {
  it('renders through paths with spaces, commas, colons and accents', async () => {
    const job = tilemakerJob('');
    const result = await runtime().run(job);
    expect(result, result.outputTail).toMatchObject({ outcome: 'ok', ending: 'exit code 0' });
    const output = path.join(job.workDir, 'out.mbtiles');
    const db = new Database(output, { readonly: true });
    const tile = db.prepare('SELECT * FROM tiles').get();
    db.close();
    expect(tile).toMatchObject({ zoom_level: 5, tile_column: 16, tile_row: 20 });
    expect(tile.tile_data.includes('poi')).toBe(true);
    expect(statSync(output).uid).toBe(process.getuid());
    expect(readdirSync(job.workDir, { recursive: true }).sort()).toEqual(['in', 'out.mbtiles']);
    expect(readFileSync(job.logPath, 'utf8')).toMatch(
      /\] tilemaker --input \.\/in\/input\.osm\.pbf .*\] ok: exit code 0/s,
    );
  });

  it('runs osmium, and passes arguments as they are', async () => {
    const { workDir, links, logPath } = tilemakerJob('');
    const output = path.join(workDir, 'out, é.osm');
    const input = { path: links['in/input.osm.pbf'], access: 'read' };
    const args = ['cat', input, '--generator=$(id); *', '-o', { path: output, access: 'write' }];
    expect((await runtime().run({ tool: 'osmium', args, workDir, memoryMb: 300, logPath })).outcome).toBe('ok');
    expect(readFileSync(output, 'utf8')).toMatch(/generator="\$\(id\); \*".*k="amenity" v="cafe"/s);
  });

  it('reads a linked folder that holds links itself, in place of a stale link', async () => {
    const job = tilemakerJob('print("read " .. io.open("land/a/a.txt"):read() .. io.open("land/b/b.txt"):read())');
    const [land, elsewhere] = [scratchDir(), scratchDir()];
    mkdirSync(path.join(land, 'a'));
    writeFileSync(path.join(land, 'a/a.txt'), 'near');
    writeFileSync(path.join(elsewhere, 'b.txt'), 'far');
    symlinkSync(elsewhere, path.join(land, 'b'));
    symlinkSync('/gone', path.join(job.workDir, 'land'));
    const result = await runtime().run({ ...job, links: { ...job.links, land } });
    expect(result.outputTail).toContain('read nearfar');
    expect(readdirSync(land).sort()).toEqual(['a', 'b']);
  });

  it('reports a failure with what the tool said', async () => {
    const { workDir, logPath } = tilemakerJob('');
    const result = await runtime().run({ tool: 'osmium', args: ['nonsense'], workDir, memoryMb: 100, logPath });
    expect(result).toMatchObject({ outcome: 'failed', ending: 'exit code 2' });
    expect(result.outputTail).toContain('nonsense');
  });

  it('names an input that is missing', async () => {
    const job = tilemakerJob('');
    const running = runtime().run({ ...job, links: { 'in/input.osm.pbf': '/no/such.pbf' } });
    await expect(running).rejects.toMatchObject({ kind: 'input', message: '/no/such.pbf does not exist.' });
  });

  it('measures the peak', async () => {
    const result = await runtime().run(tilemakerJob(SCRIPTS.hold(400), 2000));
    expect(result.outcome).toBe('ok');
    expect(result.peakMb).toBeGreaterThan(400);
    expect(result.peakMb).toBeLessThan(1400);
  });

  it('kills a tool that outgrows its memory', async () => {
    const job = tilemakerJob(SCRIPTS.hold(1500), 250);
    const result = await runtime().run(job);
    expect(result).toMatchObject({ outcome: 'out-of-memory', ending: 'signal SIGKILL' });
    expect(result.peakMb).toBeGreaterThanOrEqual(250);
    expect(result.peakMb).toBeLessThan(1000);
    expect(await countRunning(job)).toBe(0);
  });

  it('keeps the log short under endless progress', async () => {
    const job = tilemakerJob('for i = 1, 1e6 do io.write("Block ", i, " of many\\r") end print()');
    expect((await runtime().run(job)).outcome).toBe('ok');
    const log = readFileSync(job.logPath, 'utf8');
    expect(log).toContain('Block 1000000 of many\n');
    expect(log.length).toBeLessThan(20_000);
  });

  it('has ended the tool when an abort rejects', async () => {
    const [job, controller, reason] = [tilemakerJob(SCRIPTS.spin), new AbortController(), new Error('enough')];
    const running = runtime().run({ ...job, signal: controller.signal });
    await spinning(job);
    expect(await countRunning(job)).toBe(1);
    controller.abort(reason);
    await expect(running).rejects.toBe(reason);
    expect(await countRunning(job)).toBe(0);
  });

  it('starts nothing once aborted', async () => {
    const job = tilemakerJob(SCRIPTS.spin);
    await expect(runtime().run({ ...job, signal: AbortSignal.abort('late') })).rejects.toBe('late');
    expect(existsSync(job.logPath)).toBe(false);
  });

  it('takes the tool along when sgpm is killed', async () => {
    const job = tilemakerJob(SCRIPTS.spin);
    const { child } = await startOwner(options(), job);
    await spinning(job);
    expect(await countRunning(job)).toBe(1);
    child.kill('SIGKILL');
    await waitFor(async () => expect(await countRunning(job)).toBe(0));
  });
}
