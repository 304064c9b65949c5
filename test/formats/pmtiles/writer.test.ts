import { readdirSync, readSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { PmtilesReader } from '../../../src/formats/pmtiles/reader.js';
import { PmtilesWriter } from '../../../src/formats/pmtiles/writer.js';
import { Pacer } from '../../../src/formats/tileset/pacer.js';
import { LostDraftError } from '../../../src/formats/tileset/writer.js';
import { seededRandom } from '../../../src/sample/random.js';
import { scratchDir } from '../../support/scratch.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, readSync: vi.fn(fs.readSync) };
});

function draft(lowDisk) {
  const [file, stagePath] = ['draft', 'stage'].map((name) => path.join(scratchDir(), name));
  return { file, packs: `${stagePath}-tiles`, open: () => new PmtilesWriter(file, stagePath, lowDisk) };
}

const finish = (writer, pacer = new Pacer()) => writer.finish({ vector_layers: [] }, pacer, () => {});

function content(number, sizeBytes) {
  const data = Buffer.alloc(sizeBytes, number % 251);
  data.writeUInt32LE(number);
  return data;
}

test.each([1, 2, 3, 4])('seed %i: the archive has what was put, through stops and repeats', async (seed) => {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const [{ file, packs, open }, expected, runs] = [draft(seed % 2 === 0), new Map(), []];
  for (let column = 0; column < 600; column++) {
    const [z, x] = [8 + (column % 3), (column * 37) % 256];
    for (let y = below(100), left = 5; left > 0; left--) {
      const [number, count] = [random() < 0.3 ? below(40) : 40 + runs.length, random() < 0.2 ? 1 + below(20) : 1];
      runs.push({ z, x, y, count, data: content(number, number % 997 === 0 ? 600_000 : 4 + ((number * 7919) % 2000)) });
      for (const end = y + count; y < end; y++) expected.set(`${z}/${x}/${y}`, runs.at(-1).data);
    }
  }
  for (let saved = 0; saved < runs.length;) {
    const [writer, end] = [open(), Math.min(runs.length, saved + below(900))];
    for (const run of runs.slice(Math.max(0, saved - below(50)), end)) writer.put(run);
    if (random() < 0.8) [saved] = [end, writer.commit()];
    writer.close();
  }
  for (let isDone = false; !isDone;) {
    let turns = 1000;
    const stopping = { isDue: true, pause: () => (--turns > 0 ? undefined : Promise.reject(new Error('stop'))) };
    const writer = open();
    isDone = await finish(writer, stopping).catch(({ message }) => void expect(message).toBe('stop'));
    writer.close();
  }

  const reader = new PmtilesReader(file);
  const wrong = [...expected].filter(([name, data]) => !reader.readTile(...name.split('/').map(Number))?.equals(data));
  expect([wrong.map(([name]) => name), reader.countTiles()]).toEqual([[], expected.size]);
  expect(readdirSync(packs).length === 0).toBe(seed % 2 === 0);
  reader.close();
});

test('the stage of many slices is read in long runs', async () => {
  const writer = draft(false).open();
  let count = 0;
  for (let slice = 0; slice < 16; slice++) {
    for (let x = 40 * (slice >> 2); x < 40 * ((slice >> 2) + 1); x++)
      for (let y = 40 * (slice & 3); y < 40 * ((slice & 3) + 1); y++)
        writer.put({ z: 14, x, y, count: 1, data: content(count++, 1500) });
    writer.commit();
  }
  vi.mocked(readSync).mockClear();
  const sizeBytes = await finish(writer);
  writer.close();
  const bytesRead = vi.mocked(readSync).mock.results.reduce((sum, { value }) => sum + value, 0);
  expect(bytesRead / sizeBytes).toBeCloseTo(1, 1);
  expect(bytesRead / vi.mocked(readSync).mock.calls.length).toBeGreaterThan(100_000);
});

test('a pack that has lost its end is noticed', async () => {
  const { packs, open } = draft(false);
  const writer = open();
  writer.put({ z: 0, x: 0, y: 0, count: 1, data: content(1, 100) });
  writer.commit();
  truncateSync(path.join(packs, readdirSync(packs)[0]), 50);
  await expect(finish(writer)).rejects.toThrow(LostDraftError);
  writer.close();
});
