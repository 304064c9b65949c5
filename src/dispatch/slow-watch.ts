import type { Reporter } from '../events.js';
import { formatDuration } from '../ui/units.js';

/** Machines differ by a factor of two or three, and a short slice says little. */
const SLOW_FACTOR = 5;
const LEAST_SECONDS = 30;

/** A slice that giant areas hold up for longer than this tells how it is doing, this often. */
const PULSE_SECONDS = 20;

/** Warns while a slice takes far longer than predicted, and again each time its age has doubled. */
export function watchSlowSlice(
  reporter: Reporter,
  name: string,
  predictedSeconds: number,
  giantsSeconds: number,
): { onLine(line: string): void; onDrawing(): void; stop(): void } {
  let lastLine: { text: string; atMs: number } | undefined;
  let isDrawing = false;
  let ageSeconds = Math.max(LEAST_SECONDS, SLOW_FACTOR * predictedSeconds);
  let timer = setTimeout(warn, 1000 * ageSeconds);

  const startedAtMs = Date.now();
  const pulse = giantsSeconds > PULSE_SECONDS ? setInterval(tell, 1000 * PULSE_SECONDS) : undefined;

  function tell(): void {
    const age = formatDuration((Date.now() - startedAtMs) / 1000);
    reporter.info(`${name} draws a giant area: ${age} of about ${formatDuration(predictedSeconds)}. ${doing()}`);
  }

  function doing(): string {
    if (isDrawing) return 'tilemaker is done, and the tiles are being drawn.';
    return lastLine
      ? `tilemaker's last line, ${formatDuration((Date.now() - lastLine.atMs) / 1000)} ago: ${lastLine.text.slice(0, 200)}`
      : 'tilemaker has printed nothing yet.';
  }

  function warn(): void {
    reporter.warn(
      `${name} has run for ${formatDuration(ageSeconds)}, and was to take ${formatDuration(predictedSeconds)}. ${doing()}`,
    );
    timer = setTimeout(warn, 1000 * ageSeconds);
    ageSeconds *= 2;
  }
  return {
    onLine: (text) => void (lastLine = { text, atMs: Date.now() }),
    onDrawing: () => void (isDrawing = true),
    stop: () => [timer, pulse].forEach(clearTimeout),
  };
}
