import { workerData } from 'piscina';
import { errorCode, errorMessage, SgpmError } from '../errors.js';
import type { TaskReply, TaskRequest } from './pool.js';

const tasks = await import(new URL(`../${workerData.module}`, import.meta.url).href);

export default function run({ id, name, argument }: TaskRequest): TaskReply {
  try {
    return { id, value: tasks[name](workerData.shared, argument) };
  } catch (error) {
    const kind = error instanceof SgpmError ? error.kind : undefined;
    return {
      id,
      failure: { message: errorMessage(error), stack: (error as Error).stack, kind, code: errorCode(error) },
    };
  }
}
