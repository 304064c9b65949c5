/** The process exit code for each cause of failure. 101 to 106 are those of the Go tool that sgpm replaces. */
export const EXIT_CODES = {
  bug: 1,
  permissions: 101,
  input: 102,
  download: 103,
  flags: 104,
  config: 105,
  tools: 106,
  memory: 107,
  disk: 108,
  locked: 109,
  render: 110,
  verify: 111,
  queue: 112,
  interrupted: 130,
} as const;

export type FailureKind = keyof typeof EXIT_CODES;

export const EXIT_MEANINGS: Readonly<Record<FailureKind, string>> = {
  bug: 'a fault in sgpm',
  permissions: 'no permission',
  input: 'unreadable input',
  download: 'a download failed',
  flags: 'bad flags',
  config: 'invalid config',
  tools: 'Docker or the tools are unavailable',
  memory: 'too little memory',
  disk: 'too little disk space',
  locked: 'another sgpm has the working folder',
  render: 'a slice could not be rendered',
  verify: 'the output failed verification',
  queue: 'the queue failed',
  interrupted: 'interrupted',
};

/** A failure that the user can act on. The message names the cause and, where there is one, the cure. */
export class SgpmError extends Error {
  override readonly name = 'SgpmError';

  constructor(
    readonly kind: FailureKind,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  get exitCode(): number {
    return EXIT_CODES[this.kind];
  }
}

/** The `code` of a system or SQLite error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Explains the system errors that can strike any stage. Returns undefined for anything else, which is a bug. */
export function explainError(error: unknown): SgpmError | undefined {
  if (error instanceof SgpmError) return error;
  const code = errorCode(error) ?? '';
  if (['ENOSPC', 'EDQUOT', 'SQLITE_FULL', 'SQLITE_IOERR_SHMSIZE'].includes(code)) {
    const advice = 'Finished work is kept: free some space and run the same command again.';
    return new SgpmError('disk', `The disk is full (${errorMessage(error)}). ${advice}`, { cause: error });
  }
  if (['EACCES', 'EPERM', 'EROFS'].includes(code) || code.startsWith('SQLITE_READONLY')) {
    return new SgpmError('permissions', `Not allowed: ${errorMessage(error)}`, { cause: error });
  }
  // better-sqlite3's addon is the only one that sgpm cannot do without.
  const message = errorMessage(error);
  if (/better[-_]sqlite3/.test(message) && (code === 'ERR_DLOPEN_FAILED' || message.includes('the bindings file')))
    return new SgpmError(
      'tools',
      `sgpm's SQLite addon is missing, or was not made for this Node ${process.versions.node}: install sgpm again, or run "npm rebuild better-sqlite3" in its folder.`,
      { cause: error },
    );
  return undefined;
}
