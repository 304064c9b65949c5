import { beforeEach } from 'vitest';

/** Skips the tests of the enclosing file or `describe` unless they have what they need. The summary lists them. */
export function needs(isThere, what) {
  beforeEach(({ skip }) => skip(!isThere, what));
}

export const isRoot = process.getuid() === 0;

/** Marks tests that repeat a quicker one on more data, or in Docker. They would take `npm test` past 25 minutes. */
export function needsLongRun() {
  needs(process.env.SGPM_TEST_LONG, 'SGPM_TEST_LONG=1');
}
