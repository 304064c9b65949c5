import { distance } from 'fastest-levenshtein';

/** A name without what people vary freely: case, accents, spaces and punctuation. */
export function foldName(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** The known names, from the most like `name` to the least. A name that holds the other counts as one typo away. */
export function byLikeness(name: string, known: readonly string[]): { name: string; typos: number }[] {
  const wanted = foldName(name).slice(0, 100);
  return known
    .map((candidate) => {
      const folded = foldName(candidate);
      const edits = distance(wanted, folded);
      const [shorter, longer] = [wanted, folded].sort((a, b) => a.length - b.length);
      return {
        name: candidate,
        edits,
        typos: shorter.length > 2 && longer.includes(shorter) ? Math.min(edits, 1) : edits,
      };
    })
    .sort((a, b) => a.typos - b.typos || a.edits - b.edits)
    .map(({ name, typos }) => ({ name, typos }));
}
