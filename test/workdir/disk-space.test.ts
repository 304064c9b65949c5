import { statfsSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { freeBytes } from '../../src/runtime/disk.js';
import { requireInodes } from '../../src/workdir/disk-space.js';
import { scratchDir } from '../support/scratch.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, statfsSync: vi.fn(fs.statfsSync) };
});

test.each([undefined, 4096])(
  "a block size like that of Docker Desktop's shared folders is not believed (%s)",
  (frsize) => {
    const folder = scratchDir();
    const { bavail, bsize } = statfsSync(folder);
    vi.mocked(statfsSync).mockReturnValueOnce({ bavail: (bavail * bsize) / 4096, bsize: 2 ** 20, frsize });
    expect(freeBytes(folder) / (bavail * bsize)).toBeCloseTo(1, 0);
  },
);

test('a tree of more files than the disk has inodes is refused', () => {
  const check = (files) => () => {
    vi.mocked(statfsSync).mockReturnValueOnce({ files, ffree: files / 2 });
    requireInodes({ config: {} }, scratchDir(), 50e6);
  };
  expect(check(16e6)).toThrow(/about 50,000,000 files in .*, whose disk can take 8,000,000 more/);
  expect(check(200e6)).not.toThrow();
  expect(check(0)).not.toThrow();
});
