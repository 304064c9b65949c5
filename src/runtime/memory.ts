import path from 'node:path';
import { cgroupFreeBytes, kernelCounter, readKernelFile } from './cgroup.js';

/**
 * The memory that can be taken now without swapping or meeting a container's limit. What sgpm already holds is not
 * part of it. `root` is the folder that holds `proc/` and `sys/`.
 */
export async function detectFreeMemoryMb(root = '/'): Promise<number> {
  const availableKb = kernelCounter(readKernelFile(path.join(root, 'proc/meminfo')), 'MemAvailable');
  const machineBytes =
    availableKb === undefined ? (await (await import('systeminformation')).mem()).available : availableKb * 1024;
  return Math.floor(Math.min(machineBytes, cgroupFreeBytes(root)) / 2 ** 20);
}
