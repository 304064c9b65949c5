import { pathToFileURL } from 'node:url';
import { workerData } from 'piscina';
import { errorCode, errorMessage, SgpmError } from '../errors.js';
import type { TaskFailure } from './pool.js';

const tasks = await import(pathToFileURL(workerData.module).href);

/** Errors lose their class and fields between threads, so a failure travels as a plain value. */
export default function run(task: { name: string; argument: unknown }): { value?: unknown; failure?: TaskFailure } {
  try {
    return { value: tasks[task.name](workerData.shared, task.argument) };
  } catch (error) {
    const kind = error instanceof SgpmError ? error.kind : undefined;
    return { failure: { message: errorMessage(error), stack: (error as Error).stack, kind, code: errorCode(error) } };
  }
}
