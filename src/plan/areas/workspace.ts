/** What every task of the survey knows: its sizes, and its exchanges in the order of the passes. */
import type { Join } from '../../join/groups.js';

export interface Survey extends Join {
  readonly withSides: boolean;
}

/** An area of this many nodes is large. */
export const LARGE_NODES = 1000;
export const GIANT_NODES = 20_000;

/** Areas ask about their member ways, and any relation tells its children that they have a parent. */
export const MEMBERS = 'members';
export const WAY_SAMPLES = 'way-samples';
export const SAMPLED_NODES = 'sampled-nodes';
export const LOCATIONS = 'locations';
