import { expect, test } from 'vitest';
import { checkQueue } from '../../src/queue/redis.js';
import { freePort, startRedis } from '../support/redis.js';
import { OFFLINE, run, smallBuild } from '../support/sgpm.js';

const failure = (queue) =>
  checkQueue({ queue }).then(
    () => 'accepted',
    (error) => `${error.exitCode} ${error.message}${error.cause ?? ''}`,
  );

test('an unreachable Redis is exit 112 and one line, for a build and for a worker', async () => {
  const port = await freePort();
  const queue = ['--queue', `redis://:hush@127.0.0.1:${port}`];
  for (const args of [smallBuild().args, ['worker', ...OFFLINE]]) {
    const { exitCode, events, stderr, all } = await run([...args, ...queue]);
    expect([exitCode, stderr]).toEqual([112, '']);
    expect(events.at(-1).message.replace(/ To carry on .*/, '')).toBe(
      `Cannot use Redis at 127.0.0.1:${port}: connect ECONNREFUSED 127.0.0.1:${port}.`,
    );
    expect(all).not.toContain('hush');
  }
});

test('a wrong password, no password and a missing database are named', async () => {
  const { url, port } = await startRedis({ password: 'hush:%/@' });
  expect(await failure(`${url}/3`)).toBe('accepted');
  expect(await failure(`redis://:hush@127.0.0.1:${port}`)).toMatch(/^112 (?!.*hush).*WRONGPASS/);
  expect(await failure(`redis://127.0.0.1:${port}`)).toMatch(/^112 .*NOAUTH/);
  expect(await failure(`${url}/99`)).toMatch(/^112 (?!.*hush).*DB index is out of range/);
});

test.each([
  ['allkeys-lru', [expect.stringMatching(/has maxmemory-policy allkeys-lru, .*noeviction/)]],
  ['noeviction', []],
])('a server with the policy %s gets the warning that it needs', async (policy, expected) => {
  const [{ url }, warnings] = [await startRedis({ flags: ['--maxmemory-policy', policy] }), []];
  await checkQueue({ queue: url }, undefined, { warn: (message) => warnings.push(message) });
  expect(warnings).toEqual(expected);
});

test('a server that repeats the password in its error does not get it into the message', async () => {
  const { port } = await startRedis({ flags: ['--rename-command', 'AUTH', ''] });
  expect(await failure(`redis://:hush@127.0.0.1:${port}`)).toMatch(/^112 (?!.*hush).*unknown command/);
});

test.each([':hush%zz@127.0.0.1:1', '127.0.0.1:1/hush', '127.0.0.1:1?password=hush'])(
  'redis://%s is refused',
  async (rest) => {
    expect(await failure(`redis://${rest}`)).toMatch(/^104 --queue must be (?!.*hush)/);
  },
);
