import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { jobData, jobId, parseJob, parseReport } from '../../src/queue/messages.js';

const cut = { key: 'ab12', nodes: 9, ways: 2, relations: 0, sizeBytes: 400, digest: '00ff', checksum: '400-1a2b' };
const task = { rect: { x0: 0, y0: 16, x1: 32, y1: 64 }, cut, lastResort: false, priority: 2 };

test('a job gives back its task', () => {
  expect(parseJob(JSON.parse(JSON.stringify(jobData(task))))).toEqual(task);
});

test('a slice that is cut again, or tried as a last resort, is another job', () => {
  const tasks = [task, { ...task, cut: { ...cut, checksum: '400-ffff' } }, { ...task, lastResort: true }];
  expect(new Set(tasks.map(jobId)).size).toBe(3);
  expect(jobId({ ...task, priority: 0 })).toBe(jobId(task));
});

test.each([
  { slice: '../slice-00000-00016-00032-00064' },
  { slice: 'slice-00032-00016-00000-00064' },
  { command: 'ls' },
  { cut: { ...cut, checksum: '/some/file' } },
  { cut: { ...cut, nodes: -1 } },
])('a job with %j is not taken', (change) => {
  expect(parseJob({ ...jobData(task), ...change })).toBeUndefined();
});

test('a report cannot name a path', () => {
  const report = {
    jobId: jobId(task),
    delivery: randomUUID(),
    worker: 'a/1',
    outcome: { kind: 'damaged' },
    ratios: [],
  };
  expect(parseReport(report)).toEqual(report);
  expect(parseReport({ ...report, delivery: '../../journal' })).toBeUndefined();
});
