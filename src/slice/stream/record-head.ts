/** A record about a run of IDs starts with one number: the step from the last ID in its bucket, and two flags. */

/** The run's length follows. Without it the run is one ID. */
export const IS_RUN = 2;
/** What the IDs belong to differs from the last record's, and follows. */
export const IS_NEW = 1;
const BACKWARDS = 4;

export function recordHead(step: number, isNew: boolean, length: number): number {
  return 8 * Math.abs(step) + (BACKWARDS * +(step < 0) + IS_RUN * +(length > 1) + IS_NEW * +isNew);
}

export function stepOf(head: number): number {
  return Math.floor(head / 8) * (1 - ((head & BACKWARDS) >> 1));
}
