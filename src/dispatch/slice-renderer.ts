import type { Rect } from '../geo/grid.js';
import type { CutRecord, RenderRecord } from '../workdir/records.js';

export interface SliceTask {
  readonly rect: Rect;
  readonly cut: CutRecord;
  /** It has the nodes of each giant area that the slice draws. */
  readonly giants?: readonly number[];
  /** It cannot be split, so it is tried even where it is not expected to fit. */
  readonly lastResort: boolean;
  /** Higher goes sooner. */
  readonly priority: number;
}

export type SliceOutcome = Ending & {
  /** The script looked for these files, and they were not brought along. */
  readonly wanted?: string[];
};

type Ending =
  /** The tileset, if there is one, has its final name. */
  | { readonly kind: 'rendered'; readonly record: Omit<RenderRecord, 'key'> }
  /** `tried` says that it ran out of memory, and was not only expected to. */
  | { readonly kind: 'too-big'; readonly tried: boolean; readonly reason: string }
  /** The slice's PBF file is not the one that was cut. */
  | { readonly kind: 'damaged' }
  | { readonly kind: 'failed'; readonly reason: string };

/** Where slices get rendered. It keeps no records. */
export interface SliceRenderer {
  /** Rejects only for what stops the whole build, such as a full disk. */
  render(task: SliceTask): Promise<SliceOutcome>;
  /** Runs work of this process that needs one thread's memory, when the budget has room for it. */
  withRoom<T>(work: () => Promise<T>): Promise<T>;
  /** It is called once no slice is being rendered. */
  close?(): Promise<void>;
}
