import { appendFileSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';

const MAX_LOGGED_CHARS = 1_000_000;
const MAX_LINE_CHARS = 2000;
const TAIL_CHARS = 4000;
const PROGRESS_INTERVAL_MS = 60_000;

/** How tilemaker, osmium, Lua and the C library say that an allocation failed. */
const ALLOCATION_FAILURE = /std::bad_alloc|Cannot allocate memory|not enough memory|^Out of memory/m;

/**
 * The output of one run of a tool, on its way to a log file. A line that the tool overwrites with a carriage return
 * is logged once a minute and in its last state. Past a megabyte, only the end of the output is still logged.
 */
export class ToolLog {
  /** The last few kilobytes. */
  tail = '';
  private loggedChars = 0;
  private unloggedChars = 0;

  constructor(
    private readonly logPath: string,
    private readonly onLine?: (line: string) => void,
  ) {}

  get showsAllocationFailure(): boolean {
    return ALLOCATION_FAILURE.test(this.tail);
  }

  begin(command: readonly string[]): void {
    const quoted = command.map((word) => (/^[\w./=,:+-]+$/.test(word) ? word : JSON.stringify(word)));
    this.append(`[${new Date().toISOString()}] ${quoted.join(' ')}\n`);
  }

  /** A sink for one of the tool's streams. End it before `end`. */
  sink(): Writable {
    const decoder = new StringDecoder('utf8');
    let line = '';
    let overwritten = '';
    let progressLoggedAt = Date.now();
    return new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        let finished = '';
        for (const piece of decoder.write(chunk).split(/([\r\n])/)) {
          if (piece === '\r') {
            [overwritten, line] = [line.trim() ? line : overwritten, ''];
          } else if (piece === '\n') {
            finished += joinLines(overwritten, line);
            overwritten = line = '';
          } else if (line.length < MAX_LINE_CHARS) {
            line = (line + piece).slice(0, MAX_LINE_CHARS);
            if (line.trim()) this.onLine?.(line.trim());
          }
        }
        if (overwritten && Date.now() - progressLoggedAt >= PROGRESS_INTERVAL_MS) {
          finished += joinLines(overwritten);
          [overwritten, progressLoggedAt] = ['', Date.now()];
        }
        this.record(finished);
        done();
      },
      final: (done) => {
        this.record(joinLines(overwritten, line));
        done();
      },
    });
  }

  end(summary: string): void {
    const rest = this.unloggedChars > 0 ? this.tail.slice(-this.unloggedChars) : '';
    const leftOut = this.unloggedChars - rest.length;
    const gap = leftOut > 0 ? `[${leftOut} characters left out]\n` : '';
    this.append(`${gap}${rest}[${new Date().toISOString()}] ${summary}\n`);
  }

  private record(text: string): void {
    if (!text) return;
    this.tail = (this.tail + text).slice(-TAIL_CHARS);
    if (this.loggedChars < MAX_LOGGED_CHARS) {
      this.loggedChars += text.length;
      this.append(text);
    } else {
      this.unloggedChars += text.length;
    }
  }

  private append(text: string): void {
    try {
      mkdirSync(path.dirname(this.logPath), { recursive: true });
      appendFileSync(this.logPath, text);
    } catch {
      // A log that cannot be written is no reason to stop the tool. `tail` still tells how it ended.
    }
  }
}

function joinLines(...lines: string[]): string {
  return lines.map((line) => (line.trim() ? `${line.trimEnd()}\n` : '')).join('');
}
