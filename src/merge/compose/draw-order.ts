/**
 * Weaves two drawing orders into one that keeps both. A tile does not say what z-order its features were sorted by,
 * so the kinds that both orders have, in the same sequence, are the only fixed points.
 */

export interface Ordered {
  readonly kind: string;
  /** Lower comes first, where the two orders leave it open. */
  readonly rank?: number;
}

interface Link {
  readonly ours: number;
  readonly theirs: number;
  readonly before?: Link;
}

/** An item is tried against this many places of its kind. That keeps the work linear when a kind is everywhere. */
const MAX_CANDIDATES = 8;

/** An item of `theirs` that falls on one of `ours` is handed to `absorb`, and is not in the result. */
export function weave<T extends Ordered>(
  ours: readonly T[],
  theirs: readonly T[],
  absorb: (kept: T, twin: T) => void,
): T[] {
  const woven: T[] = [];
  let [a, b] = [0, 0];
  for (const link of [...commonSequence(ours, theirs), { ours: ours.length, theirs: theirs.length }]) {
    const [ourGap, theirGap] = [link.ours - a, link.theirs - b];
    while (a < link.ours || b < link.theirs) {
      let oursFirst = b === link.theirs;
      if (a < link.ours && b < link.theirs) {
        // Failing a rank, each side advances by the same share.
        const byRank = (ours[a].rank ?? NaN) - (theirs[b].rank ?? NaN);
        oursFirst = (byRank || (link.theirs - b - 0.5) / theirGap - (link.ours - a - 0.5) / ourGap) <= 0;
      }
      woven.push(oursFirst ? ours[a++] : theirs[b++]);
    }
    if (a === ours.length) break;
    absorb(ours[a], theirs[b++]);
    woven.push(ours[a++]);
  }
  return woven;
}

/** A longest common subsequence, as the longest rising sequence of places in `ours`. */
function commonSequence(ours: readonly Ordered[], theirs: readonly Ordered[]): Link[] {
  const kinds = new Map(theirs.map(({ kind }) => [kind, { places: [] as number[], seen: 0 }]));
  ours.forEach(({ kind }, place) => kinds.get(kind)?.places.push(place));
  const ends: Link[] = [];
  theirs.forEach(({ kind }, at) => {
    const known = kinds.get(kind)!;
    const first = Math.max(0, Math.min(known.seen++ - MAX_CANDIDATES / 2, known.places.length - MAX_CANDIDATES));
    for (const place of known.places.slice(first, first + MAX_CANDIDATES).reverse()) {
      let [low, high] = [0, ends.length];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (ends[middle].ours < place) low = middle + 1;
        else high = middle;
      }
      if (ends[low]?.ours !== place) ends[low] = { ours: place, theirs: at, before: ends[low - 1] };
    }
  });
  const links: Link[] = [];
  for (let link = ends.at(-1); link; link = link.before) links.push(link);
  return links.reverse();
}
