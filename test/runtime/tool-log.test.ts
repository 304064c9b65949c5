import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect, it } from 'vitest';
import { ToolLog } from '../../src/runtime/tool-log.js';
import { scratchDir } from '../support/scratch.js';

async function logged(chunks, logPath = path.join(scratchDir(), 'tool.log')) {
  const log = new ToolLog(logPath);
  await pipeline(Readable.from(chunks), log.sink());
  log.end('done');
  return { log, read: () => readFileSync(logPath, 'utf8') };
}

it('keeps the last state of a progress line, however the bytes are cut', async () => {
  const bytes = Buffer.from('Zürich\r\n1/3\r2/3\r3/3  \rError\nno end');
  const { log } = await logged([...bytes].map((byte) => Buffer.of(byte)));
  expect(log.tail).toBe('Zürich\n3/3\nError\nno end\n');
});

it('keeps the start and the end of an output that floods', async () => {
  const { log, read } = await logged([
    'first\n',
    ...Array(300).fill('warning\n'.repeat(5000)),
    'x'.repeat(5e6),
    '\nlast\n',
  ]);
  expect(read()).toMatch(/^first\n.*\[\d+ characters left out\]\n.*\nlast\n\[.*\] done\n$/s);
  expect(read().length).toBeLessThan(1_100_000);
  expect(log.tail).toHaveLength(4000);
});

it('knows a failed allocation, even when the log cannot be written', async () => {
  const { log } = await logged(["terminate called after throwing an instance of 'std::bad_alloc'\n"], '/dev/full');
  expect(log.showsAllocationFailure).toBe(true);
});
