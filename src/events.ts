/** A stage tells the outside through this what it is doing. `ui/` turns that into bars, lines or JSON. */
export interface Reporter {
  /** Starts a piece of work of known size. `total` is 0 when the size is unknown. */
  task(stage: string, label: string, total: number, unit: ProgressUnit): Progress;
  info(message: string): void;
  warn(message: string): void;
}

export type ProgressUnit = 'bytes' | 'slices' | 'tiles' | 'steps';

export interface Progress {
  /** Sets how much is done in all. Cheap enough to call in a loop. */
  update(done: number): void;
  finish(): void;
}

export const SILENT: Reporter = {
  task: () => ({ update: () => {}, finish: () => {} }),
  info: () => {},
  warn: () => {},
};
