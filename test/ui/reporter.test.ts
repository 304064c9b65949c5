import { mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { SgpmError } from '../../src/errors.js';
import { createReporter } from '../../src/ui/reporter.js';
import { Task } from '../../src/ui/task.js';
import { startNode } from '../support/child-node.js';
import { scratchDir } from '../support/scratch.js';

function capture(traits) {
  const stream = new Writable({
    write(chunk, _encoding, done) {
      stream.text += chunk;
      done();
    },
  });
  return Object.assign(stream, { text: '' }, traits);
}

function setUp(options, terminal) {
  const [stdout, stderr] = [capture(terminal), capture()];
  return { stdout, stderr, reporter: createReporter({ json: false, stdout, stderr, ...options }) };
}

/** The lines that a terminal shows, given that it is only ever told to erase its last lines. */
function screen(text) {
  const [first, ...redraws] = text.split('\r\x1b[');
  return redraws.reduce(
    (lines, redraw) => {
      const [count, rest] = redraw.split('A\x1b[J');
      return [...lines.slice(0, -Number(count)), ...rest.split('\n').slice(0, -1)];
    },
    first.split('\n').slice(0, -1),
  );
}

const pass = (seconds) => vi.advanceTimersByTime(seconds * 1000);

describe('on a simulated clock', () => {
  beforeEach(() => {
    vi.useFakeTimers();
    vi.stubEnv('TERM', 'xterm');
  });
  afterEach(() => vi.useRealTimers().unstubAllEnvs());

  it('takes the time left from the share of the work, where the longest slices go first', () => {
    const { reporter, stdout } = setUp({ json: true });
    const progress = reporter.task('render', 'Rendering', 100, 'slices');
    pass(60);
    progress.update(1, 0.75);
    expect(JSON.parse(stdout.text.trim().split('\n').at(-1))).toMatchObject({ done: 1, total: 100, secondsLeft: 20 });
  });

  it('counts the time left down while a step is under way, and up once it is overdue', () => {
    const task = new Task('render', 'Rendering', 4, 'slices', 0);
    task.advance(2, 60);
    expect([60, 90, 120, 180].map((now) => task.secondsLeft(now))).toEqual([60, 30, 1, 60]);
  });

  it('prints few plain lines for a day of work', () => {
    const { reporter, stdout } = setUp();
    const progress = reporter.task('merge', 'Merging', 86_400, 'tiles');
    for (let done = 1; done <= 86_400; done++) {
      pass(1);
      progress.update(done);
    }
    progress.finish();
    const lines = stdout.text.trimEnd().split('\n');
    expect([lines[0], lines.at(-1)]).toEqual(['Merging...', 'Merging: 86,400 tiles in 1 d 0 h']);
    expect(lines.find((line) => line.includes(' 50%'))).toMatch(
      /^Merging: 50%, 43,\d+ of 86,400 tiles, 1[12] h \d+ min left$/,
    );
    expect(lines.length).toBeLessThan(400);
  });

  it('estimates from the first slice, and not from work that an earlier run did', () => {
    const { reporter, stdout } = setUp({}, { isTTY: true, columns: 100 });
    const [fresh, resumed] = ['Fresh', 'Resumed'].map((label) => reporter.task('render', label, 12, 'slices'));
    resumed.update(0);
    resumed.update(5);
    pass(60);
    fresh.update(1);
    resumed.update(6);
    expect(screen(stdout.text)).toEqual([
      'Fresh [##----------------------] 8%, 1 of 12 slices, 11 min 0 s left',
      'Resumed [############------------] 50%, 6 of 12 slices, 6 min 0 s left',
    ]);
  });

  it('keeps messages above the bars, and bars within the terminal', () => {
    const { reporter, stdout } = setUp({}, { isTTY: true, columns: 40 });
    const progress = reporter.task('download', 'Downloading a file with a long name', 2 ** 30, 'bytes');
    reporter.info('Hello');
    progress.update(2 ** 29);
    expect(screen(stdout.text)).toEqual(['Hello', 'Downloading a fi: 50%, 512 MB of 1.0 GB']);
    reporter.close();
    expect([screen(stdout.text), vi.getTimerCount()]).toEqual([['Hello'], 0]);
  });

  it('gives scripts one JSON event a line, and nothing else', () => {
    const { reporter, stdout, stderr } = setUp({ json: true }, { isTTY: true });
    const progress = reporter.task('render', 'Rendering', 4, 'slices');
    pass(2);
    progress.update(1);
    pass(20);
    progress.finish();
    reporter.warn('two\nlines \x9b');
    reporter.result(['Done'], { tiles: 7n });
    reporter.error(new SgpmError('disk', 'Full.'));
    expect(
      stdout.text
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { event: 'start', stage: 'render', label: 'Rendering', total: 4, unit: 'slices' },
      { event: 'progress', done: 1, secondsLeft: 6 },
      { event: 'finish', seconds: 22 },
      { event: 'warning', message: 'two\nlines \x9b' },
      { event: 'result', tiles: 7 },
      { event: 'error', kind: 'disk', exitCode: 108, message: 'Full.' },
    ]);
    expect([stderr.text, stdout.text.includes('\x9b')]).toEqual(['', false]);
  });
});

it('spells out control characters', () => {
  const { reporter, stdout, stderr } = setUp();
  reporter.info('Zürich\x1b[2J\r\x07\u202e');
  reporter.error(new SgpmError('input', 'bad\x9b'));
  expect([stdout.text, stderr.text]).toEqual(['Zürich\\u001b[2J\\u000d\\u0007\\u202e\n', 'Error: bad\\u009b\n']);
});

it('logs what was said before the folder came to exist', () => {
  const logPath = path.join(scratchDir(), 'logs/sgpm.log');
  const { reporter } = setUp({ logPath, json: true });
  reporter.info('early');
  mkdirSync(path.dirname(logPath));
  reporter.warn('late');
  expect(readFileSync(logPath, 'utf8')).toMatch(/^\S+Z early\n\S+Z Warning: late\n$/);
});

it.each([
  ['a closed pipe', '"$@" | true'],
  ['a full disk', '"$@" >/dev/full'],
])('outlives %s', async (_, redirection) => {
  const script = `import { createReporter } from './src/ui/reporter.js';
    const reporter = createReporter({ json: false, logPath: '/dev/full' });
    for (let round = 0; round < 50; round++) await new Promise((next) => setTimeout(next, 1, reporter.info('x'.repeat(9999))));
    reporter.warn('alive');`;
  const { child } = await startNode(script, {}, { prefix: ['sh', '-c', redirection, 'sh'] });
  expect((await child).stderr).toBe('Warning: alive');
});
