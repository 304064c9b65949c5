import { createRequire } from 'node:module';
import type * as CliProgress from 'cli-progress';
import { printable } from './printable.js';
import type { Task } from './task.js';

const BAR_COLUMNS = 24;

/**
 * One bar for each running task, at the foot of a terminal. They are drawn when asked, not by cli-progress's timer,
 * which stands still during synchronous work. No terminal mode is changed, so a killed sgpm leaves none behind.
 */
export class Bars {
  private readonly format = (createRequire(import.meta.url)('cli-progress') as typeof CliProgress).Format;
  private drawnLines = 0;

  constructor(private readonly terminal: NodeJS.WriteStream) {}

  draw(tasks: readonly Task[], now: number): void {
    const visible = tasks.slice(0, Math.max(1, (this.terminal.rows || 24) - 2));
    this.terminal.write(this.eraser() + visible.map((task) => `${this.line(task, now)}\n`).join(''));
    this.drawnLines = visible.length;
  }

  erase(): void {
    if (this.drawnLines > 0) this.terminal.write(this.eraser());
    this.drawnLines = 0;
  }

  private eraser(): string {
    return this.drawnLines > 0 ? `\r\x1b[${this.drawnLines}A\x1b[J` : '';
  }

  /** Never wider than the terminal, since a wrapped line would not be erased. The bar gives way first, then the label. */
  private line(task: Task, now: number): string {
    const columns = (this.terminal.columns || 80) - 1;
    const status = task.status(now);
    const fullLabel = printable(task.title(now)).replace(/\s/g, ' ');
    const label = fit(fullLabel, Math.max(8, columns - status.length - 2));
    const barsize = Math.min(BAR_COLUMNS, columns - widthOf(label) - status.length - 4);
    if (task.total <= 0 || barsize < 8) return fit(`${label}: ${status}`, columns);
    const shape = { barsize, barCompleteString: '#'.repeat(barsize), barIncompleteString: '-'.repeat(barsize) };
    return `${label} [${this.format.BarFormat(task.fraction, { ...shape, barGlue: '' })}] ${status}`;
  }
}

/** Errs on the wide side: every character from the Hangul block on counts as two columns. */
function widthOf(text: string): number {
  return [...text].reduce((sum, character) => sum + (character < '\u1100' ? 1 : 2), 0);
}

function fit(text: string, columns: number): string {
  const characters = [...text].slice(0, columns);
  while (widthOf(characters.join('')) > columns) characters.pop();
  return characters.join('');
}
