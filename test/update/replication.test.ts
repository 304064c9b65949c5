import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ReplicationServer } from '../../src/update/replication.js';
import { IMPATIENT, startServer } from '../support/http-server.js';
import { scratchDir } from '../support/scratch.js';
import { publish, timeOf } from './replication-routes.js';

async function serving(first, last, ending = '') {
  const http = await startServer();
  for (let sequence = first; sequence <= last; sequence++) publish(http.routes, '/hour', sequence);
  return { http, server: new ReplicationServer(http.url(`/hour${ending}`), { patience: IMPATIENT }) };
}

test.each(['', '/', '?key=1'])(
  'reads the state and fetches a change once, from a URL that ends in "%s"',
  async (end) => {
    const { http, server } = await serving(1_002_003, 1_002_003, end);
    expect(await server.latest()).toEqual({ sequence: 1_002_003, seconds: timeOf(1_002_003) });
    const folder = scratchDir();
    await server.download(1_002_003, folder);
    await server.download(1_002_003, folder);
    expect(http.requests.map(({ path }) => path)).toEqual(['/hour/state.txt', '/hour/001/002/003.osc.gz']);
    expect(readFileSync(server.fileFor(1_002_003, folder))).toEqual(http.routes['/hour/001/002/003.osc.gz']);
  },
);

test.each([
  ['an hour early', timeOf(50_200) + 1800, 50_199],
  ['on a change', timeOf(50_200), 50_199],
  ['at the oldest change that is kept', timeOf(50_000) + 5, 50_000],
  ['after the latest change', timeOf(50_400), 50_300],
])('finds where to start by time: %s', async (_name, seconds, sequence) => {
  const { http, server } = await serving(50_000, 50_300);
  expect(await server.sequenceAt(seconds, await server.latest())).toBe(sequence);
  expect(http.requests.length).toBeLessThan(20);
});

test('data that is older than the oldest change is a gap', async () => {
  const { server } = await serving(48, 60);
  await expect(server.sequenceAt(timeOf(24), await server.latest())).rejects.toThrow(
    'its changes start at 2020-01-03T00:00:00Z, and the data is from 2020-01-02T00:00:00Z',
  );
});

test.each(['<html>Log in</html>', 'sequenceNumber=5\n', 'sequenceNumber=-5\ntimestamp=2020-01-01T00\\:00\\:00Z\n'])(
  'refuses the state %j',
  async (text) => {
    const { http, server } = await serving(1, 1);
    http.routes['/hour/state.txt'] = text;
    await expect(server.latest()).rejects.toThrow('not a replication state');
  },
);
