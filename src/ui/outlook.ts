import type { ExpectedStage } from '../events.js';

export interface Standing {
  readonly stageNumber: number;
  readonly stageCount: number;
  readonly buildSecondsLeft: number;
}

/** Places a task within the whole build. */
export class Outlook {
  stages: readonly ExpectedStage[] = [];
  readonly #startedAt = new Map<string, number>();

  /** `secondsLeft` is the task's own, once its pace is known. Returns undefined for a task outside the stages. */
  standing(stage: string, now: number, secondsLeft?: number): Standing | undefined {
    const index = this.stages.findIndex(({ names }) => names.includes(stage));
    if (index < 0) return undefined;
    const { names, seconds } = this.stages[index];
    if (!this.#startedAt.has(names[0])) this.#startedAt.set(names[0], now);
    const expected = Math.max(0, seconds - (now - this.#startedAt.get(names[0])!));
    // The rendering is a single task. Any other may be followed by more in its stage.
    const own = stage === 'render' ? (secondsLeft ?? expected) : Math.max(secondsLeft ?? 0, expected);
    const buildSecondsLeft = this.stages.slice(index + 1).reduce((sum, later) => sum + later.seconds, own);
    return { stageNumber: index + 1, stageCount: this.stages.length, buildSecondsLeft: Math.ceil(buildSecondsLeft) };
  }
}
