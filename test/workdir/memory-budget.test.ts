import { totalmem } from 'node:os';
import { expect, test } from 'vitest';
import { SILENT } from '../../src/events.js';
import { chooseRamMb, workMemoryMb } from '../../src/workdir/memory-budget.js';

test.each([
  ['nothing, in a cgroup of 1 GB', 0, 1024, 870],
  ['1 GB, in a cgroup of 1 GB', 1024, 1024, 870],
  ['1 GB, on a machine of 1 GB', 1024, 780, 663],
  ['less than there is', 600, 1024, 600],
  ['nearly all of a large machine', 62_000, 63_000, 62_000],
  ['900 GB', 921_600, 16_000, 15_700],
  ['the least, on a machine that is busy', 512, 300, 512],
])('asking for %s', (_, askedMb, freeMb, ramMb) => expect(chooseRamMb(askedMb, freeMb)).toBe(ramMb));

test('a --ram that this machine cannot give is lowered, and the user is told', async () => {
  const warnings = [];
  const reporter = { ...SILENT, warn: (message) => warnings.push(message) };
  expect(await workMemoryMb({ maxRamMb: 1e9 }, reporter)).toBeLessThan(totalmem() / 2 ** 20);
  await workMemoryMb({ maxRamMb: 512 }, reporter);
  expect(warnings).toEqual([expect.stringMatching(/^--ram 1000000000 is lowered to \d+ MB, because \d+ MB/)]);
});
