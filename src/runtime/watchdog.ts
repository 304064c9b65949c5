import { execFileSync } from 'node:child_process';
import { kernelCounter, readKernelFile } from './cgroup.js';

/** About the fastest that a tool fills fresh memory. It sets how soon the next look has to be. */
const GROWTH_MB_PER_MS = 2;
const [MIN_INTERVAL_MS, MAX_INTERVAL_MS] = process.platform === 'linux' ? [4, 40] : [100, 250];

/** Memory that the kernel cannot drop, of a process and its descendants: a tool on PATH may be a wrapper script. */
function anonymousKb(pid: number): number {
  const status = readKernelFile(`/proc/${pid}/status`);
  const own = ['RssAnon', 'RssShmem', 'VmSwap'].map((name) => kernelCounter(status, name) ?? 0);
  const children = readKernelFile(`/proc/${pid}/task/${pid}/children`).split(' ').filter(Boolean).map(Number);
  return [...own, ...children.map(anonymousKb)].reduce((sum, kb) => sum + kb);
}

/** Without /proc there is only the resident size, which counts mapped files too. */
function residentKb(pid: number): number {
  try {
    return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' }));
  } catch {
    return 0;
  }
}

/** Calls `onExcess` once if a process passes the limit. The returned function stops watching and gives the peak. */
export function watchMemory(pid: number, limitMb: number, onExcess: () => void): () => number {
  const measureKb = process.platform === 'linux' ? anonymousKb : residentKb;
  let peakMb = 0;
  let timer = setTimeout(look, MIN_INTERVAL_MS);

  function look(): void {
    const usedMb = measureKb(pid) / 1024;
    peakMb = Math.max(peakMb, usedMb);
    if (usedMb > limitMb) return onExcess();
    const safeMs = (limitMb - usedMb) / GROWTH_MB_PER_MS;
    timer = setTimeout(look, Math.max(MIN_INTERVAL_MS, Math.min(MAX_INTERVAL_MS, safeMs)));
  }

  return () => {
    clearTimeout(timer);
    return Math.ceil(peakMb);
  };
}
