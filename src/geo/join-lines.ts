import type { Path } from './path.js';
import { pointKey } from './snap-round.js';

/** Where more than two ends meet, a line goes on only if it turns by less than 60°. */
const LEAST_STRAIGHTNESS = 0.5;

/**
 * Joins lines that end where others do, along the straightest way through each junction. Unless they are `directed`,
 * a line may be reversed for that. An end is numbered by its line, times 2, plus 1 for the last vertex.
 */
export function joinLines(lines: readonly Path[], directed: boolean): Path[] {
  if (lines.length < 2) return [...lines];
  const partners = pairEnds(lines, directed);
  const isUsed = new Uint8Array(lines.length);
  const joined: Path[] = [];
  const follow = (first: number): void => {
    const path: Path = [];
    for (let end = first; end >= 0 && !isUsed[end >> 1]; end = partners[end ^ 1]) {
      const line = lines[end >> 1];
      const skipped = path.length > 0 ? 2 : 0;
      isUsed[end >> 1] = 1;
      if (end & 1) for (let at = line.length - 2 - skipped; at >= 0; at -= 2) path.push(line[at], line[at + 1]);
      else for (let at = skipped; at < line.length; at++) path.push(line[at]);
    }
    if (path.length > 0) joined.push(path);
  };
  for (let end = 0; end < partners.length; end += directed ? 2 : 1)
    if (partners[end] < 0 && !isUsed[end >> 1]) follow(end);
  // What is left are loops.
  for (let line = 0; line < lines.length; line++) if (!isUsed[line]) follow(2 * line);
  return joined;
}

function pairEnds(lines: readonly Path[], directed: boolean): Int32Array {
  const partners = new Int32Array(2 * lines.length).fill(-1);
  const meeting = new Map<number, number[]>();
  for (let end = 0; end < partners.length; end++) {
    const line = lines[end >> 1];
    const at = end & 1 ? line.length - 2 : 0;
    const key = pointKey(line[at], line[at + 1]);
    const others = meeting.get(key);
    if (others) others.push(end);
    else meeting.set(key, [end]);
  }
  const pair = (a: number, b: number): void => {
    if (partners[a] >= 0 || partners[b] >= 0 || (directed && (a & 1) === (b & 1))) return;
    partners[a] = b;
    partners[b] = a;
  };
  for (const ends of meeting.values()) {
    if (ends.length === 2) pair(ends[0], ends[1]);
    else if (ends.length > 2) for (const { a, b } of straightPairs(lines, ends)) pair(a, b);
  }
  return partners;
}

/** The straightest comes first. Ties go by direction, so the order of the lines does not matter. */
function straightPairs(lines: readonly Path[], ends: readonly number[]): { a: number; b: number }[] {
  const leaving = ends.map((end) => {
    const line = lines[end >> 1];
    const [at, next] = end & 1 ? [line.length - 2, line.length - 4] : [0, 2];
    return { end, angle: Math.atan2(line[next + 1] - line[at + 1], line[next] - line[at]) };
  });
  leaving.sort((a, b) => a.angle - b.angle);
  const pairs = [];
  for (let first = 0; first < leaving.length; first++) {
    for (let second = first + 1; second < leaving.length; second++) {
      const straightness = -Math.cos(leaving[second].angle - leaving[first].angle);
      if (straightness > LEAST_STRAIGHTNESS)
        pairs.push({ a: leaving[first].end, b: leaving[second].end, straightness });
    }
  }
  return pairs.sort((a, b) => b.straightness - a.straightness);
}
