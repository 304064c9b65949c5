import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mergeFiles, openOutbox, planMerges, readInbox } from '../../src/join/exchange.js';
import { seededRandom } from '../../src/sample/random.js';
import { scratchDir } from '../support/scratch.js';

test.each([1, 2, 3, 4, 5, 6])('seed %i: each bucket gets what was sent to it, by sender and in order', (seed) => {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const limits = { bufferBytes: 8 + below(600), fanIn: 2 + below(6), mergeBytes: below(3000) };
  const senders = [...Array(below(seed * 40)).keys()];
  const join = { scratchDir: scratchDir(), groups: [senders, [], []], limits };
  const sent = [...senders, senders.length].map(() => new Map());
  for (const sender of senders) {
    const out = openOutbox(join, 'news', sender);
    for (let left = below(3) * below(200); left > 0; left--) {
      const [bucket, value] = [Math.floor(random() ** 3 * sent.length), below(2 ** below(50))];
      out.bucket(bucket).varint(value);
      sent[bucket].set(sender, [...(sent[bucket].get(sender) ?? []), value]);
    }
    out.close({ durable: false });
  }

  const rounds = planMerges(join, 'news', senders);
  for (const merges of rounds) {
    expect(merges.filter(({ from }) => from.length > limits.fanIn)).toEqual([]);
    // After a crash, a merge that has ended is asked for again.
    for (const merge of [...merges, merges[0]]) mergeFiles(join, { ...merge, isLast: merges === rounds.at(-1) });
  }
  expect(readdirSync(join.scratchDir)).toEqual(['news']);

  const valuesOf = ({ records }) => {
    const values = [];
    while (records.more) values.push(records.varint());
    return values;
  };
  for (const [bucket, letters] of sent.entries()) {
    expect(Array.from(readInbox(join, 'news', bucket), (each) => [each.sender, valuesOf(each)])).toEqual([...letters]);
    expect(Array.from(readInbox(join, 'news', bucket, true), valuesOf).flat()).toEqual([...letters.values()].flat());
  }
});
