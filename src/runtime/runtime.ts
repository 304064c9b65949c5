export type Tool = 'tilemaker' | 'osmium';

/** An argument that is a file or folder of this machine. The runtime passes it as the tool sees it. */
export interface PathArgument {
  readonly path: string;
  /** `read`: an existing file or folder that the tool may not change. `write`: a path in `ToolJob.workDir`. */
  readonly access: 'read' | 'write';
}

export interface ToolJob {
  readonly tool: Tool;
  /** Passed one by one, never through a shell. */
  readonly args: readonly (string | PathArgument)[];
  /** An existing folder of this job's own: the tool's current folder, and the only place where it may write. */
  readonly workDir: string;
  /**
   * More things to read, by relative path in `workDir` -> existing file or folder of this machine. They are links
   * or read-only mounts, so a tool is never handed a user's path with commas or other characters that it misreads.
   */
  readonly links?: Readonly<Record<string, string>>;
  readonly memoryMb: number;
  /** The command line and the tool's output are appended to this file. */
  readonly logPath: string;
  /** Aborting kills the tool, waits for its end, and rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

export interface ToolResult {
  /** `failed`: a non-zero exit or a crash. Tools exit 0 on some errors, so callers check the output too. */
  readonly outcome: 'ok' | 'failed' | 'out-of-memory';
  /** How the tool ended, in words: "exit code 1", "signal SIGFPE". */
  readonly ending: string;
  /** The most memory that was seen in use, without page cache that the kernel can drop. */
  readonly peakMb: number;
  readonly seconds: number;
  /** The last few kilobytes of the tool's output. */
  readonly outputTail: string;
}

/** Runs tilemaker and osmium under a memory limit. */
export interface Runtime {
  readonly kind: 'docker' | 'native';
  /** Such as "2.2.0". */
  readonly versions: Readonly<Record<Tool, string>>;
  /** The memory of the Docker engine's machine, where that is a limit of its own. */
  readonly memoryLimitMb?: number;
  /** Rejects only when the tool could not be started or the job was aborted. */
  run(job: ToolJob): Promise<ToolResult>;
}
