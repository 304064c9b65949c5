import { isMainThread } from 'node:worker_threads';

/** The most memory that a task's process has taken. It is 0 for a small task, which has no process of its own. */
export function taskPeakMb(): number {
  return isMainThread ? 0 : Math.ceil(process.resourceUsage().maxRSS / 1024);
}
