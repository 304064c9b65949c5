import type { SgpmError } from '../errors.js';
import type { Progress, ProgressUnit, Reporter } from '../events.js';
import { Bars } from './bars.js';
import { LogFile } from './log-file.js';
import { Outlook } from './outlook.js';
import { printable } from './printable.js';
import { Task } from './task.js';

export interface ReporterOptions {
  readonly json: boolean;
  readonly logPath?: string;
  /** It gets the JSON events in place of standard output. */
  readonly onEvent?: (event: object) => void;
  /** Default: the process's own. */
  readonly stdout?: NodeJS.WriteStream;
  readonly stderr?: NodeJS.WriteStream;
}

export interface CommandReporter extends Reporter {
  /** A command's answer: lines for people, `data` for scripts. */
  result(summaryLines: readonly string[], data: object): void;
  error(error: SgpmError): void;
  /** Erases the bars and stops the timer. Messages can still be reported afterwards. */
  close(): void;
}

const REDRAW_SECONDS = 0.2;
const JSON_PROGRESS_SECONDS = 1;
/** Progress lines come after a tenth of the task's age, within these bounds, so days of work make a short log. */
const [MIN_LINE_SECONDS, MAX_LINE_SECONDS] = [5, 300];

const clock = (): number => performance.now() / 1000;
/** Without a listener, a closed pipe or a full disk behind a stream would end the process. */
const ignoreWriteError = (): void => {};

/**
 * Shows events on standard output: as bars on a terminal, else as lines, or as JSON. Warnings and errors for people
 * go to standard error.
 */
export function createReporter(options: ReporterOptions): CommandReporter {
  const { json, onEvent, stdout = process.stdout, stderr = process.stderr } = options;
  for (const stream of onEvent ? [] : [stdout, stderr])
    stream.off('error', ignoreWriteError).on('error', ignoreWriteError);
  const log = options.logPath === undefined ? undefined : new LogFile(options.logPath);
  const bars = !json && stdout.isTTY && process.env.TERM !== 'dumb' ? new Bars(stdout) : undefined;
  /** Each running task, with when its progress was last told as a line and as JSON. */
  const running = new Map<Task, { lineAt: number; jsonAt: number; jsonDone: number }>();
  const outlook = new Outlook();
  let timer: NodeJS.Timeout | undefined;

  function emit(event: string, fields: object): void {
    if (!json) return;
    const head = { event, time: new Date().toISOString() };
    if (onEvent) return onEvent({ ...head, ...fields });
    const plain = (_key: string, value: unknown): unknown => (typeof value === 'bigint' ? Number(value) : value);
    stdout.write(`${printable(JSON.stringify({ ...head, ...fields, ...head }, plain))}\n`);
  }

  function say(text: string, stream: NodeJS.WriteStream | undefined): void {
    log?.write(text);
    if (json || !stream) return;
    bars?.erase();
    stream.write(`${printable(text)}\n`);
    bars?.draw([...running.keys()], clock());
  }

  function refresh(): void {
    const now = clock();
    for (const [task, told] of running) {
      if (now - told.jsonAt >= JSON_PROGRESS_SECONDS && task.done !== told.jsonDone) {
        emit('progress', { ...taskFields(task), secondsLeft: task.secondsLeft(now) });
        [told.jsonAt, told.jsonDone] = [now, task.done];
      }
      if (now - told.lineAt >= Math.min(MAX_LINE_SECONDS, Math.max(MIN_LINE_SECONDS, (now - task.startedAt) / 10))) {
        say(`${task.title(now)}: ${task.status(now)}`, bars ? undefined : stdout);
        told.lineAt = now;
      }
    }
    bars?.draw([...running.keys()], now);
  }

  function startTask(stage: string, label: string, total: number, unit: ProgressUnit): Progress {
    const task = new Task(stage, label, total, unit, clock(), outlook);
    running.set(task, { lineAt: task.startedAt, jsonAt: task.startedAt, jsonDone: 0 });
    emit('start', taskFields(task));
    say(`${task.title(task.startedAt)}...`, bars ? undefined : stdout);
    bars?.draw([...running.keys()], task.startedAt);
    timer ??= setInterval(refresh, REDRAW_SECONDS * 1000).unref();
    let refreshedAt = -Infinity;
    return {
      // Synchronous work keeps the timer from firing, so updates refresh too.
      update(done: number, share?: number): void {
        const now = clock();
        task.advance(done, now, share);
        if (now - refreshedAt < REDRAW_SECONDS) return;
        refreshedAt = now;
        refresh();
      },
      finish(): void {
        if (!running.delete(task)) return;
        emit('finish', { ...taskFields(task), seconds: Number((clock() - task.startedAt).toFixed(3)) });
        say(`${label}: ${task.outcome(clock())}`, stdout);
      },
    };
  }

  function close(): void {
    clearInterval(timer);
    timer = undefined;
    running.clear();
    bars?.erase();
    log?.flush();
  }

  return {
    task: startTask,
    expect: (stages) => void (outlook.stages = stages),
    info(message) {
      emit('info', { message });
      say(message, stdout);
    },
    warn(message) {
      emit('warning', { message });
      say(`Warning: ${message}`, stderr);
    },
    result(summaryLines, data) {
      emit('result', data);
      for (const line of summaryLines) say(line, stdout);
    },
    error({ kind, exitCode, message }) {
      close();
      emit('error', { kind, exitCode, message });
      say(kind === 'interrupted' ? message : `Error: ${message}`, stderr);
    },
    close,
  };
}

function taskFields(task: Task): object {
  const { stage, label, done, total, unit } = task;
  return { stage, label, done, total, unit, ...task.standing(clock()) };
}
