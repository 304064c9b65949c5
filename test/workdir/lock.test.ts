import { once } from 'node:events';
import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { lockFolder, lockHolder } from '../../src/workdir/lock.js';
import { onSmallDisk, startNode } from '../support/child-node.js';
import { isRoot } from '../support/needs.js';
import { scratchDir } from '../support/scratch.js';

/** Runs a script in another process, until it has printed something. */
async function startOther(script, dir, options) {
  const imports = "import { lockFolder, lockHolder } from './src/workdir/lock.js';";
  const { child } = await startNode(`${imports}\n${script}`, { dir }, options);
  onTestFinished(() => void child.kill('SIGKILL'));
  const [said] = await Promise.race([once(child.stdout, 'data'), child.then(({ stderr }) => [stderr])]);
  return { child, said: String(said).trim() };
}

it('refuses a second sgpm, naming the first, until that is killed', async () => {
  const dir = path.join(scratchDir(), 'new, é');
  const script =
    "lockFolder(input.dir); setTimeout(() => { gc(); console.log('held'); setInterval(() => {}, 1000); });";
  const { child } = await startOther(script, dir, { env: { NODE_OPTIONS: '--expose-gc' } });
  expect(lockHolder(dir)).toEqual({ pid: child.pid });
  const refusal = { exitCode: 109, message: expect.stringContaining(`(PID ${child.pid}) is working in ${dir}`) };
  expect(() => lockFolder(dir)).toThrow(expect.objectContaining(refusal));
  child.kill('SIGKILL');
  await child;
  expect(lockHolder(dir)).toBeUndefined();
  lockFolder(dir).release();
});

it('is not lost when its holder looks at it, and is free after release', async () => {
  const dir = scratchDir();
  const seenByOther = async () => (await startOther('console.log(String(lockHolder(input.dir)?.pid));', dir)).said;
  const lock = lockFolder(dir);
  expect(lockHolder(dir)).toEqual({ pid: process.pid });
  expect(await seenByOther()).toBe(String(process.pid));
  lock.release();
  lock.release();
  expect(await seenByOther()).toBe('undefined');
});

it('ignores a stale PID that now belongs to a living process', () => {
  const dir = scratchDir();
  lockFolder(dir).release();
  writeFileSync(path.join(dir, 'sgpm.pid'), `${process.ppid}\n`);
  expect(lockHolder(dir)).toBeUndefined();
  const lock = lockFolder(dir);
  expect(lockHolder(dir)).toEqual({ pid: process.pid });
  lock.release();
});

it('can always be taken while status looks at it without a pause', async () => {
  const dir = scratchDir();
  lockFolder(dir).release();
  await startOther("console.log('looking'); for (;;) lockHolder(input.dir);", dir);
  for (let round = 0; round < 300; round++) expect(() => lockFolder(dir).release()).not.toThrow();
});

it('is refused to a user who may not write the lock file', async ({ skip }) => {
  skip(!isRoot, 'root');
  const dir = scratchDir();
  chmodSync(dir, 0o777);
  lockFolder(dir).release();
  const script = `lockHolder(input.dir);
    process.setuid(65534);
    try { lockFolder(input.dir); console.log('held'); } catch (error) { console.log(error.exitCode); }`;
  expect((await startOther(script, dir)).said).toBe('101');
});

it('creates nothing by looking', () => {
  const dir = path.join(scratchDir(), 'absent');
  expect([lockHolder(dir), existsSync(dir)]).toEqual([undefined, false]);
});

it('holds on a full disk', async () => {
  const dir = scratchDir();
  const script = `(await import('node:fs')).writeFileSync(input.dir + '/filler', Buffer.alloc(65536));
    lockFolder(input.dir);
    console.log(JSON.stringify(lockHolder(input.dir)));`;
  expect((await startOther(script, dir, { prefix: onSmallDisk(dir, '64k') })).said).toBe('{"pid":0}');
});
