/** What every task of the search for dependents knows. */
import type { Join } from '../../join/groups.js';

export interface Search extends Join {
  /** The profile does not draw these relations as a whole. Their IDs are in ascending order. */
  readonly partial: Float64Array;
}

/** The files of the filters: the objects that changed, those and their ways, and all that is to be written. */
export const FILTERS = { changed: 'changed', reshaped: 'reshaped', wanted: 'wanted' } as const;
/** The wanted ways ask for their nodes, which are too many for a filter. */
export const WAY_NODES = 'way-nodes';
