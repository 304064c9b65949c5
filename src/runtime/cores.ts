import { availableParallelism } from 'node:os';
import { cgroupCpuLimit } from './cgroup.js';

/** The cores that this process can keep busy. Node 20 does not know of a container's CPU quota. */
export function usableCores(): number {
  return Math.min(availableParallelism(), Math.ceil(cgroupCpuLimit()));
}
