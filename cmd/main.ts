import { explainError, SgpmError } from '../src/errors.js';
import { Folders } from '../src/workdir/folders.js';
import { createReporter } from '../src/ui/reporter.js';
import { parseCommandLine } from './command-line.js';

/** Stopping takes a second or two. Past this, something hangs, and the journal makes a hard exit safe. */
const STOP_DEADLINE_MS = 8000;

function stopOnSignals(): AbortSignal {
  const controller = new AbortController();
  const interrupted = new SgpmError('interrupted', 'Stopped. Run the same command again to carry on.');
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
  try {
    const call = parseCommandLine(argv);
    if ('text' in call) {
      console.log(call.text);
      return 0;
    }
    const { config, subcommand } = call;
    const logPath = subcommand.logs ? new Folders(config.workingDir).log('sgpm') : undefined;
    reporter = createReporter({ json: config.json, logPath });
    for (const warning of call.warnings) reporter.warn(warning);
    await subcommand.run(call, { reporter, signal: stopOnSignals() });
    return 0;
  } catch (error) {
    const known = explainError(error);
    reporter.error(known ?? new SgpmError('bug', `This is a fault in sgpm. ${(error as Error).stack ?? error}`));
    return known?.exitCode ?? 1;
  } finally {
    reporter.close();
  }
}
