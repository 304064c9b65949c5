import * as fs from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, it } from 'vitest';
import { SILENT } from '../../src/events.js';
import { merge } from '../../src/merge/merge.js';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { scratchDir } from '../support/scratch.js';
import { stripedWorld, wrongTiles } from './striped-world.js';
import { folderBytes, mergeJob, readAll } from './tilesets.js';

const world = stripedWorld({ slices: 16, landRows: 12, oceanRows: 20, vertices: 900 });

/** A job that may consume its parts, with all its files in one folder. */
function consumingJob(format) {
  const folder = scratchDir();
  fs.cpSync(world.folder, folder, { recursive: true });
  const parts = world.parts.map((part) => ({ ...part, path: path.join(folder, path.basename(part.path)) }));
  const places = { outDir: path.join(folder, 'out'), scratchDir: path.join(folder, 'scratch') };
  return { folder, job: mergeJob(parts, { format, consumeParts: true, ...places }) };
}

const watching = (update) => ({ ...SILENT, task: () => ({ update, finish: () => {} }) });
const partsLeft = (job) => job.parts.filter((part) => fs.existsSync(part.path)).length;

/** Runs a merge that, at the nth call of a file function that changes something, is killed or finds the disk full. */
const FAULTY_MERGE = `
  import fs from 'node:fs';
  import { syncBuiltinESMExports } from 'node:module';
  const { job, fault, at } = JSON.parse(process.argv[1]);
  let calls = 0;
  for (const name of ['renameSync', 'rmSync', 'fsyncSync', 'writeSync', 'ftruncateSync', 'mkdtempSync']) {
    const real = fs[name];
    fs[name] = (...args) => {
      if (++calls !== at) return real(...args);
      if (fault === 'kill') process.kill(process.pid, 'SIGKILL');
      throw Object.assign(new Error('no space left'), { code: 'ENOSPC' });
    };
  }
  syncBuiltinESMExports();
  const { merge } = await import('./merge.mjs');
  const reporter = { task: () => ({ update() {}, finish() {} }), info() {}, warn: console.error };
  await merge({ ...job, reporter }).catch((error) => process.exit(error.exitCode ?? 1));
  console.log(calls);`;

const bundleDir = scratchDir();
const faultyMerge = (input) =>
  execa(process.execPath, ['--input-type=module', '--eval', FAULTY_MERGE, JSON.stringify(input)], {
    cwd: bundleDir,
    reject: false,
  });

beforeAll(async () => {
  const { build } = await import('vite');
  fs.symlinkSync(path.join(PACKAGE_ROOT, 'node_modules'), path.join(bundleDir, 'node_modules'));
  const output = { entryFileNames: 'merge.mjs' };
  const ssr = path.join(PACKAGE_ROOT, 'src/merge/merge.ts');
  await build({
    configFile: false,
    logLevel: 'silent',
    build: { ssr, outDir: bundleDir, emptyOutDir: false, rollupOptions: { output } },
  });
});

describe.each(['mbtiles', 'pmtiles', 'dir'])('%s', (format) => {
  it('finishes after a kill or a full disk at any stage, with its parts consumed', async () => {
    const calls = Number((await faultyMerge({ job: consumingJob(format).job })).stdout);
    const shares = [0.1, 0.3, 0.45, 0.55, 0.62, 0.7, 0.98];
    for (const [round, share] of shares.entries()) {
      const { job } = consumingJob(format);
      const fault = round % 3 === 1 ? 'full' : 'kill';
      const ended = await faultyMerge({ job, fault, at: Math.ceil(share * calls) });
      expect(ended.signal ?? ended.exitCode).toBe(fault === 'kill' ? 'SIGKILL' : 108);
      const result = await merge(job);
      expect(wrongTiles((await readAll(result.path)).tiles, world.expected)).toEqual([]);
      expect([result.tileCount, partsLeft(job)]).toEqual([Object.keys(world.expected).length, 0]);
      expect(await merge(job)).toEqual(result);
    }
  });

  it('needs under 1.5 times the output on disk', async () => {
    const { folder, job } = consumingJob(format);
    let peakBytes = 0;
    const result = await merge({
      ...job,
      reporter: watching(() => (peakBytes = Math.max(peakBytes, folderBytes(folder)))),
    });
    expect(peakBytes / result.sizeBytes).toBeGreaterThan(1);
    expect(peakBytes / result.sizeBytes).toBeLessThan(1.5);
  });

  it('keeps the old output until a damaged part is made again, and then carries on', async () => {
    const { job } = consumingJob(format);
    const old = stripedWorld({ oceanRows: 2 });
    const output = (await merge({ ...job, parts: old.parts, fingerprint: 'old' })).path;
    fs.truncateSync(job.parts[9].path, 30_000);
    await expect(merge(job)).rejects.toMatchObject({ kind: 'input', path: job.parts[9].path });
    expect([partsLeft(job), wrongTiles((await readAll(output)).tiles, old.expected)]).toEqual([7, []]);
    fs.copyFileSync(world.parts[9].path, job.parts[9].path);
    await merge(job);
    expect(wrongTiles((await readAll(output)).tiles, world.expected)).toEqual([]);
  });
});

it('stops on a signal, and starts afresh when its working files are damaged', async () => {
  const [job, stop] = [mergeJob(world.parts), new AbortController()];
  const reporter = watching((done) => {
    if (done !== 2) return;
    stop.abort(new Error('Stopped'));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100); // Long enough for the merge's turn to end.
  });
  await expect(merge({ ...job, reporter, signal: stop.signal })).rejects.toThrow('Stopped');
  const [draft] = fs.readdirSync(job.outDir);
  fs.writeFileSync(path.join(job.outDir, draft), 'rubbish'.repeat(999));
  expect(wrongTiles((await readAll((await merge(job)).path)).tiles, world.expected)).toEqual([]);
});
