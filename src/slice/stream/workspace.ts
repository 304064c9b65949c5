/** What every task of one slicing job knows: the input in groups, the slices, and the temporary files. */
import type { Rect } from '../../geo/grid.js';
import { type Join, JOIN_LIMITS, type JoinLimits } from '../../join/groups.js';

/** The sizes that bound a thread's memory, and the costs that bound a slice's. */
export interface Limits extends JoinLimits {
  /** This many pairs of object and slice are sorted at one time. */
  readonly pairs: number;
  /** Encoded objects wait until they come to this much for each slice, so that slices grow in long pieces. */
  readonly appendBytes: number;
  /** A relation that is no area goes whole to every slice in its box, if that copies at most this many nodes. */
  readonly wholeRelationNodes: number;
  /** An area in far-apart pieces skips the slices between them, if its box would copy more nodes than this. */
  readonly wholeBoxNodes: number;
}

export const LIMITS: Limits = {
  ...JOIN_LIMITS,
  pairs: 2_000_000,
  appendBytes: 2 ** 20,
  wholeRelationNodes: 50_000,
  wholeBoxNodes: 4_000_000,
};

export const ONLY_ZOOM = 14;

export interface Workspace extends Join {
  readonly rects: readonly Rect[];
  readonly limits: Limits;
  /** They are those of a `TileSet` of `ONLY_ZOOM`, outside which the slices need nothing. */
  readonly onlyEdges?: Float64Array;
  /** These IDs are in ascending order. */
  readonly partial: Float64Array;
  readonly skipped: ReadonlySet<number>;
  /** It has the keys and values that some ways get, by their IDs. */
  readonly wayTags: ReadonlyMap<number, readonly string[]>;
}

/** Ways and relations send the IDs that they refer to. A group of ways also sends its own IDs to itself. */
export const QUESTIONS = 'questions';
/** Nodes, and then ways, send their boxes to those who asked. */
export const NODE_BOXES = 'node-boxes';
export const WAY_BOXES = 'way-boxes';
/** Relations, and then ways, send the slices in which they need other objects. */
export const MEMBER_DEMANDS = 'member-demands';
export const NODE_DEMANDS = 'node-demands';
/** The nesting sends each relation the slices in which its descendants are. */
export const ANCESTOR_DEMANDS = 'ancestor-demands';
/** A group's objects, encoded for each slice. The buckets of these files are slices. */
export const BLOCKS = 'blocks';
