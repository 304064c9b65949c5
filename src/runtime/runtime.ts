import type { Reporter } from '../events.js';

export type RuntimeChoice = 'auto' | 'docker' | 'native';
export type Tool = 'tilemaker' | 'osmium';

/** An argument that is a file or folder of this machine. The runtime passes it as the tool sees it. */
export interface PathArgument {
  readonly path: string;
  /** What the tool may `read` has to exist, and what it may `write` lies in `ToolJob.workDir`. */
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
  /** It hears each line that the tool prints, also those that it goes on to overwrite. */
  readonly onLine?: (line: string) => void;
  /** Aborting kills the tool, waits for its end, and rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

export interface ToolResult {
  /** A non-zero exit or a crash is `failed`. Tools exit 0 on some errors, so callers check the output too. */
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
  /** A version reads like "2.2.0". */
  readonly versions: Readonly<Record<Tool, string>>;
  /** The memory of the Docker engine's machine, where that is a limit of its own. */
  readonly memoryLimitMb?: number;
  /** Rejects only when the tool could not be started or the job was aborted. */
  run(job: ToolJob): Promise<ToolResult>;
}

export interface RuntimeOptions {
  readonly choice: RuntimeChoice;
  /** The Docker image is built on this one, which by default is Debian 13. */
  readonly baseImage?: string;
  readonly workingDir: string;
  /** Gets the output of the image build and of the version checks. */
  readonly logPath: string;
  /** The image is used if the engine has it, but not built. */
  readonly offline: boolean;
  readonly reporter: Reporter;
  /** Stops the opening, which may build an image for minutes. */
  readonly signal?: AbortSignal;
}
