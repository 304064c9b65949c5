#!/usr/bin/env node
import path from 'node:path';
import { type Invocation, parseCommandLine } from '../src/config/command-line.js';
import { explainError, SgpmError } from '../src/errors.js';
import { type CommandReporter, createReporter } from '../src/ui/reporter.js';

export interface CommandOptions {
  readonly reporter: CommandReporter;
  readonly signal: AbortSignal;
}

/** Stopping takes a second or two. Past this, something hangs, and the journal makes a hard exit safe. */
const STOP_DEADLINE_MS = 8000;

/** Each subcommand is loaded when it is called, because all that is loaded counts against `--ram`. */
async function dispatch(call: Invocation, options: CommandOptions): Promise<void> {
  switch (call.command) {
    case 'help':
    case 'version':
      return console.log(call.text);
    case 'build':
      return (await import('./build.js')).build(call.config, options);
    case 'test':
      return (await import('./test.js')).test(call.config, options);
    case 'stage':
      return (await import('./stage.js')).stage(call.config, options);
    case 'plan':
      return (await import('./plan.js')).plan(call.config, options);
    case 'status':
      return (await import('./status.js')).status(call.config, options);
    case 'verify':
      return (await import('./verify.js')).verify(call.config, call.file, options);
    case 'serve':
      return (await import('./serve.js')).serve(call, options);
    case 'update':
      return (await import('./update.js')).update(call, options);
    case 'worker':
      return (await import('./worker.js')).worker(call.config, options);
  }
}

function logPath(call: Invocation): string | undefined {
  const logs = ['build', 'stage', 'plan', 'update'].includes(call.command);
  return logs && 'config' in call ? path.join(call.config.workingDir, 'logs', 'sgpm.log') : undefined;
}

function stopOnSignals(): AbortSignal {
  const controller = new AbortController();
  const interrupted = new SgpmError('interrupted', 'Stopped. Run the same command again to carry on.');
  for (const name of ['SIGINT', 'SIGTERM']) {
    process.on(name, () => {
      if (controller.signal.aborted) return;
      controller.abort(interrupted);
      setTimeout(() => process.exit(interrupted.exitCode), STOP_DEADLINE_MS).unref();
    });
  }
  return controller.signal;
}

async function main(argv: string[]): Promise<number> {
  let reporter = createReporter({ json: argv.includes('--json') });
  try {
    const call = parseCommandLine(argv);
    if ('config' in call) reporter = createReporter({ json: call.config.json, logPath: logPath(call) });
    await dispatch(call, { reporter, signal: stopOnSignals() });
    return 0;
  } catch (error) {
    const known = explainError(error);
    reporter.error(known ?? new SgpmError('bug', `This is a fault in sgpm. ${(error as Error).stack ?? error}`));
    return known?.exitCode ?? 1;
  } finally {
    reporter.close();
  }
}

process.exitCode = await main(process.argv.slice(2));
