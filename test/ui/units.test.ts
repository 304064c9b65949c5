import { expect, it } from 'vitest';
import { formatBytes, formatCount, formatDuration } from '../../src/ui/units.js';

it('formats sizes', () => {
  const texts = [0, 1023, 1536, 10_239, 2 ** 20 - 1, 92e9].map(formatBytes);
  expect(texts).toEqual(['0 B', '1023 B', '1.5 KB', '10 KB', '1.0 MB', '86 GB']);
});

it('formats counts', () => {
  expect([0, 999, 999.6, 268_435_456].map(formatCount)).toEqual(['0', '999', '1,000', '268,435,456']);
});

it('formats durations, carrying what rounds up', () => {
  const texts = [0.04, 9.96, 59.6, 185, 7199, 86_399, 273_600].map(formatDuration);
  expect(texts).toEqual(['0.0 s', '10 s', '1 min 0 s', '3 min 5 s', '2 h 0 min', '1 d 0 h', '3 d 4 h']);
});
