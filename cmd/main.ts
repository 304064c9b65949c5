import { explainError, type FailureKind, SgpmError } from '../src/errors.js';
import { Folders } from '../src/workdir/folders.js';
import { requireUsablePlatform } from '../src/runtime/platform.js';
import { createReporter } from '../src/ui/reporter.js';
import { parseCommandLine } from './command-line.js';
import { confirmPlanet } from './confirm-planet.js';
import { resumeAdvice } from './resume-advice.js';

/** Stopping takes a second or two. Past this, something hangs, and the journal makes a hard exit safe. */
const STOP_DEADLINE_MS = 8000;

const STOPPED = 'Stopped. Run the same command again to carry on.';
/** After these, the command itself was right, and only its circumstances have to change. */
const PASSING: readonly FailureKind[] = [
  'interrupted',
  'download',
  'tools',
  'memory',
  'disk',
  'render',
  'queue',
  'bug',
];

function stopOnSignals(): AbortSignal {
  const controller = new AbortController();
  const interrupted = new SgpmError('interrupted', STOPPED);
  // A command that does not print to a terminal has been detached from it, as by nohup, and outlives it.
  for (const name of ['SIGINT', 'SIGTERM', ...(process.stdout.isTTY ? ['SIGHUP'] : [])]) {
    process.on(name, () => {
      if (controller.signal.aborted) return;
      controller.abort(interrupted);
      setTimeout(() => process.exit(interrupted.exitCode), STOP_DEADLINE_MS).unref();
    });
  }
  return controller.signal;
}

export async function main(argv: string[]): Promise<number> {
  let reporter = createReporter({ json: argv.includes('--json') });
  let resumableDir: string | undefined;
  try {
    const call = parseCommandLine(argv);
    if ('text' in call) {
      console.log(call.text);
      return 0;
    }
    requireUsablePlatform();
    const { config, subcommand } = call;
    const logPath = subcommand.logs ? new Folders(config.workingDir).log('sgpm') : undefined;
    reporter = createReporter({ json: config.json, logPath });
    for (const warning of call.warnings) reporter.warn(warning);
    if (subcommand.takesInputs) await confirmPlanet(config, reporter, { asks: !!subcommand.resumable });
    if (subcommand.resumable) resumableDir = config.workingDir;
    await subcommand.run(call, { reporter, signal: stopOnSignals() });
    return 0;
  } catch (error) {
    const failure =
      explainError(error) ?? new SgpmError('bug', `This is a fault in sgpm. ${(error as Error).stack ?? error}`);
    const advice = resumableDir && PASSING.includes(failure.kind) && (await resumeAdvice(resumableDir));
    reporter.error(advice ? new SgpmError(failure.kind, `${failure.message} ${advice}`) : failure);
    return failure.exitCode;
  } finally {
    reporter.close();
  }
}
