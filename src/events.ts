/** A stage tells the outside through this what it is doing. `ui/` turns that into bars, lines or JSON. */
export interface Reporter {
  /** Starts a piece of work of known size. `total` is 0 when the size is unknown. */
  task(stage: string, label: string, total: number, unit: ProgressUnit): Progress;
  /** Says which stages a build has, in their order, and how long each is expected to take. It may be called again. */
  expect?(stages: readonly ExpectedStage[]): void;
  info(message: string): void;
  warn(message: string): void;
}

export interface ExpectedStage {
  /** Tasks with these stage names belong to it. */
  readonly names: readonly string[];
  readonly seconds: number;
}

export type ProgressUnit = 'bytes' | 'slices' | 'tiles' | 'steps';

export interface Progress {
  /**
   * Sets how much is done in all. It is cheap enough to call in a loop. Where the units take unequal times, `share` is
   * the part of the whole time that they are expected to take.
   */
  update(done: number, share?: number): void;
  finish(): void;
}

export const SILENT: Reporter = {
  task: () => ({ update: () => {}, finish: () => {} }),
  info: () => {},
  warn: () => {},
};
