import { z } from 'zod/v3';
import { byLikeness, foldName } from '../config/near-names.js';
import { isHttpUrl, quoteValue } from '../config/urls.js';
import { SgpmError } from '../errors.js';

export interface Region {
  /** An ID reads like "monaco" or "us/georgia". */
  readonly id: string;
  readonly name: string;
  readonly url: string;
  readonly countryCodes: readonly string[];
}

const INDEX = z.object({ features: z.array(z.object({ properties: z.unknown() })) });
const ENTRY = z.object({
  id: z.string().min(1),
  // Some names have a line break in HTML, before their English form.
  name: z
    .string()
    .default('')
    .transform((name) => name.replace(/\s*<br\s*\/?>\s*/gi, ' ')),
  urls: z.object({ pbf: z.string().refine((url) => isHttpUrl(url) && URL.canParse(url)) }),
  'iso3166-1:alpha2': z.array(z.string()).catch([]),
});

/** The regions of a Geofabrik index that have a PBF. Empty when the text is no such index. */
export function parseRegionIndex(text: string): Region[] {
  try {
    return INDEX.parse(JSON.parse(text)).features.flatMap(({ properties }) => {
      const { data } = ENTRY.safeParse(properties);
      return data ? [{ id: data.id, name: data.name, url: data.urls.pbf, countryCodes: data['iso3166-1:alpha2'] }] : [];
    });
  } catch {
    return [];
  }
}

/** "europe/germany/berlin", "germany/berlin" and "berlin" for .../europe/germany/berlin-latest.osm.pbf. */
function pathNames({ url }: Region): string[] {
  const steps = new URL(url).pathname.replace(/(-latest)?\.osm\.pbf$/, '').split('/');
  return steps.map((_, start) => steps.slice(start).join('/'));
}

/** The regions that a name means: by ID, or else by name or path on the server, or else by country code. */
export function matchRegions(regions: readonly Region[], wanted: string): Region[] {
  const folded = foldName(wanted);
  const spellings: ((region: Region) => readonly string[])[] = [
    (region) => [region.id],
    (region) => [region.name, ...(/^(.+) \((.+)\)$/.exec(region.name)?.slice(1) ?? []), ...pathNames(region)],
    (region) => region.countryCodes,
  ];
  const matches = spellings.map((spell) => regions.filter((region) => spell(region).map(foldName).includes(folded)));
  return (folded ? matches.find((found) => found.length > 0) : undefined) ?? [];
}

/** Throws `flags`, with near names, unless the name means exactly one region. */
export function findRegion(regions: readonly Region[], wanted: string): Region {
  const matches = matchRegions(regions, wanted);
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    const ids = matches.map(({ id }) => id).join(', ');
    throw new SgpmError('flags', `The region ${quoteValue(wanted)} is ambiguous. Choose one of: ${ids}.`);
  }
  throw new SgpmError('flags', nearestRegions(regions, wanted));
}

/** The regions that a name means come first, and then all that have it in their ID, name or path. */
export function searchRegions(regions: readonly Region[], word: string): Region[] {
  const holdsWord = (region: Region): boolean =>
    [region.id, region.name, pathNames(region)[0]].some((text) => foldName(text).includes(foldName(word)));
  return [...new Set([...matchRegions(regions, word), ...regions.filter(holdsWord)])];
}

/** Says that there is no such region, and names those that come nearest. */
export function nearestRegions(regions: readonly Region[], wanted: string): string {
  const typosOf = ({ id, name }: Region): number => byLikeness(wanted, [id, id.replace(/.*\//, ''), name])[0].typos;
  const ranked = regions.map((region) => ({ id: region.id, typos: typosOf(region) })).sort((a, b) => a.typos - b.typos);
  const near = ranked.filter(({ typos }) => typos <= ranked[0].typos + 1).slice(0, 5);
  return `There is no region ${quoteValue(wanted)}. Nearest: ${near.map(({ id }) => id).join(', ')}.`;
}
