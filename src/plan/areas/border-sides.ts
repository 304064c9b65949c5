/** Works out which country lies on which side of each border way. No slice could, as none has a whole country. */

/** Each entry has a way's ID and the codes of the countries on its left and right, which are empty where unknown. */
export type BorderSides = readonly (readonly [way: number, left: string, right: string])[];

export interface Border {
  readonly code: string;
  readonly outer: readonly number[];
  readonly inner: readonly number[];
}

type Ring = { way: number; isReversed: boolean }[];

/** `nodesOf` has both ends of each way, and enough of the nodes between to keep its course. */
export function findSides(
  borders: readonly Border[],
  nodesOf: ReadonlyMap<number, readonly number[]>,
  locate: (node: number) => readonly number[] | undefined,
): BorderSides {
  const ways = new Map<number, { sides: [string, string]; codes: Set<string> }>();
  for (const { code, outer, inner } of borders) {
    for (const members of [outer, inner]) {
      const present = [...new Set(members)].filter((way) => nodesOf.get(way)!.length > 1);
      for (const way of present) ways.set(way, ways.get(way) ?? { sides: ['', ''], codes: new Set() });
      for (const way of present) ways.get(way)!.codes.add(code);
      for (const ring of closedRings(present, nodesOf)) {
        const nodes = ring.flatMap(({ way, isReversed }) =>
          isReversed ? nodesOf.get(way)!.toReversed() : nodesOf.get(way)!,
        );
        const isOnLeft = runsAnticlockwise(nodes.map(locate).filter((place) => !!place)) === (members === outer);
        for (const { way, isReversed } of ring) ways.get(way)!.sides[isOnLeft === isReversed ? 1 : 0] ||= code;
      }
    }
  }
  return [...ways].flatMap(
    ([
      way,
      {
        sides: [left, right],
        codes,
      },
    ]) => {
      if (!left && !right) return [];
      // An extract has only a part of each neighbour's ring, but the neighbour must lie on the other side.
      const others = [...codes].filter((code) => code !== left && code !== right);
      const other = codes.size === 2 ? (others[0] ?? '') : '';
      return [[way, left || other, right || other] as const];
    },
  );
}

function closedRings(ways: readonly number[], nodesOf: ReadonlyMap<number, readonly number[]>): Ring[] {
  const endsOf = (way: number): number[] => [nodesOf.get(way)![0], nodesOf.get(way)!.at(-1)!];
  const meeting = new Map<number, number[]>();
  for (const way of ways) for (const end of endsOf(way)) meeting.set(end, [...(meeting.get(end) ?? []), way]);
  const [unused, rings] = [new Set(ways), [] as Ring[]];
  for (const first of unused) {
    const [ring, [start]] = [[] as Ring, endsOf(first)];
    let [way, at]: [number | undefined, number] = [first, start];
    while (way !== undefined) {
      unused.delete(way);
      const [from, to]: number[] = endsOf(way);
      ring.push({ way, isReversed: from !== at });
      at = from === at ? to : from;
      way = at === start ? undefined : meeting.get(at)!.find((next) => unused.has(next));
    }
    if (at === start) rings.push(ring);
  }
  return rings;
}

function runsAnticlockwise(places: readonly (readonly number[])[]): boolean {
  const twiceArea = places.reduce((sum, [lon, lat], at) => {
    const [lastLon, lastLat] = places.at(at - 1)!;
    return sum + (lastLon - lon) * (lastLat + lat - 2 * places[0][1]);
  }, 0);
  return twiceArea > 0;
}
