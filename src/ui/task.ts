import type { ProgressUnit } from '../events.js';
import type { Outlook, Standing } from './outlook.js';
import { formatBytes, formatCount, formatDuration } from './units.js';

/** Time left follows the pace of about this many of the latest seconds, or of the latest steps if those are slow. */
const PACE_SECONDS = 600;
const PACE_STEPS = 20;
const SAMPLE_SECONDS = 0.2;

/** The state of one piece of work. Times are seconds on any steady clock. */
export class Task {
  done = 0;
  /** It is what `done` would be if all units took the same time. */
  private effort = 0;
  private readonly samples: { at: number; effort: number }[];

  constructor(
    readonly stage: string,
    readonly label: string,
    readonly total: number,
    readonly unit: ProgressUnit,
    readonly startedAt: number,
    private readonly outlook?: Outlook,
  ) {
    this.samples = [{ at: startedAt, effort: 0 }];
  }

  /** What is reported right at the start was done by an earlier run, and says nothing of the pace. */
  advance(done: number, now: number, share?: number): void {
    const { samples } = this;
    const effort = (this.effort = share === undefined ? done : share * this.total);
    if (done < this.done || now - this.startedAt < SAMPLE_SECONDS) {
      samples.splice(0, Infinity, { at: now, effort });
    } else if (done > this.done && now - samples[samples.length - 1].at >= SAMPLE_SECONDS) {
      samples.push({ at: now, effort });
      while (samples.length > PACE_STEPS && now - samples[0].at > PACE_SECONDS) samples.shift();
    }
    this.done = done;
  }

  /** The wait for the next step counts as work for as long as a step has taken. Past that, it slows the pace. */
  secondsLeft(now: number): number | undefined {
    const { samples } = this;
    const [first] = samples;
    if (this.effort <= first.effort || this.done >= this.total || now - first.at < 1) return undefined;
    const longestStep = samples.reduce((most, { at }, index) => Math.max(most, at - (samples[index - 1]?.at ?? at)), 0);
    const underWay = Math.min(longestStep, now - samples[samples.length - 1].at);
    const secondsEach = (now - underWay - first.at) / (this.effort - first.effort);
    return Math.max(1, Math.ceil((this.total - this.effort) * secondsEach - underWay));
  }

  standing(now: number): Standing | undefined {
    return this.outlook?.standing(this.stage, now, this.secondsLeft(now));
  }

  /** "[4/5] Rendering", or the label alone outside a build. */
  title(now: number): string {
    const standing = this.standing(now);
    return standing ? `[${standing.stageNumber}/${standing.stageCount}] ${this.label}` : this.label;
  }

  get fraction(): number {
    return this.total > 0 ? Math.min(1, this.done / this.total) : 0;
  }

  /** "25%, 3 of 12 slices, 2 min 5 s left", or the time so far where the size is unknown. */
  status(now: number): string {
    if (this.total <= 0) return this.outcome(now);
    const left = this.secondsLeft(now);
    const inAll = this.standing(now)?.buildSecondsLeft;
    const say = (seconds: number | undefined, what: string): string =>
      seconds ? `, ${formatDuration(seconds).replace('.0 s', ' s')} ${what}` : '';
    const timeLeft = inAll === undefined ? say(left, 'left') : say(inAll, 'left in all');
    const done = this.unit === 'bytes' ? formatBytes(this.done) : formatCount(this.done);
    return `${Math.floor(this.fraction * 100)}%, ${done} of ${this.amount(this.total)}${timeLeft}`;
  }

  /** "12 slices in 8 min 20 s". */
  outcome(now: number): string {
    const duration = formatDuration(now - this.startedAt);
    return this.done > 0 ? `${this.amount(this.done)} in ${duration}` : duration;
  }

  private amount(count: number): string {
    if (this.unit === 'bytes') return formatBytes(count);
    return `${formatCount(count)} ${count === 1 ? this.unit.slice(0, -1) : this.unit}`;
  }
}
