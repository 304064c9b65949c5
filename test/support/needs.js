import { beforeEach } from 'vitest';

/** Skips the tests of the enclosing file or `describe` unless they have what they need. The summary lists them. */
export function needs(isThere, what) {
  beforeEach(({ skip }) => skip(!isThere, what));
}

export const isRoot = process.getuid() === 0;
