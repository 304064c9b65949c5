import type { Config } from '../config/config.js';
import type { Reporter } from '../events.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Folders } from './folders.js';
import type { Journal } from './journal.js';

/** A working folder that this process has locked. */
export interface Session {
  readonly config: Config;
  readonly folders: Folders;
  readonly journal: Journal;
  /** What sgpm's threads and tools may use, beside sgpm's own main thread. */
  readonly workMb: number;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

/** A session that can run tilemaker and osmium. */
export interface Build extends Session {
  readonly runtime: Runtime;
  /** The runtime only stands for the Docker image's versions, and runs nothing. */
  readonly lacksTools?: true;
}
