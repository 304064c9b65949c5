import { appendFileSync } from 'node:fs';
import { printable } from './printable.js';

const MAX_WAITING_CHARS = 64_000;

/**
 * Appends time-stamped lines to a file. It makes no folder and never throws: while the file cannot be written, the
 * latest lines wait in memory.
 */
export class LogFile {
  private waiting = '';

  constructor(private readonly path: string) {}

  write(message: string): void {
    this.waiting += `${new Date().toISOString()} ${printable(message)}\n`;
    this.flush();
  }

  flush(): void {
    try {
      if (this.waiting) appendFileSync(this.path, this.waiting);
      this.waiting = '';
    } catch {
      const excess = this.waiting.length - MAX_WAITING_CHARS;
      if (excess > 0) this.waiting = this.waiting.slice(this.waiting.indexOf('\n', excess) + 1);
    }
  }
}
