/** Works out which country lies on which side of each border way. No slice could, as none has a whole country. */

/** Each entry has a way's ID and the codes of the countries on its left and right, which are empty where unknown. */
export type BorderSides = readonly (readonly [way: number, left: string, right: string])[];

export type Place = readonly [lon: number, lat: number];

/** All that has to be known of a way to tell which way round a ring of such ways runs. */
export interface Course {
  readonly way: number;
  /** They are the IDs of its first and last node. */
  readonly ends: readonly [number, number];
  /** They are the first and last of its places that are known, if any is. */
  readonly reach?: readonly [Place, Place];
  /** The stretch between those two adds this to twice the area of a ring. */
  readonly twiceArea: number;
}

export interface Border {
  readonly code: string;
  readonly outer: readonly Course[];
  readonly inner: readonly Course[];
}

type Ring = { course: Course; isReversed: boolean }[];

function twiceAreaUnder([fromLon, fromLat]: Place, [toLon, toLat]: Place): number {
  return (fromLon - toLon) * (fromLat + toLat);
}

/** `places` are enough of the way's nodes to keep its course. */
export function courseOf(way: number, ends: Course['ends'], places: readonly Place[]): Course {
  const twiceArea = places.slice(1).reduce((sum, place, at) => sum + twiceAreaUnder(places[at], place), 0);
  return { way, ends, reach: places.length > 0 ? [places[0], places.at(-1)!] : undefined, twiceArea };
}

export function findSides(borders: readonly Border[]): BorderSides {
  const ways = new Map<number, { sides: [string, string]; codes: string[] }>();
  for (const { code, outer, inner } of borders) {
    for (const members of [outer, inner]) {
      const courses = [...new Map(members.map((course) => [course.way, course])).values()];
      for (const { way } of courses) {
        if (!ways.has(way)) ways.set(way, { sides: ['', ''], codes: [] });
        if (!ways.get(way)!.codes.includes(code)) ways.get(way)!.codes.push(code);
      }
      for (const ring of closedRings(courses)) {
        const isOnLeft = runsAnticlockwise(ring) === (members === outer);
        for (const { course, isReversed } of ring)
          ways.get(course.way)!.sides[isOnLeft === isReversed ? 1 : 0] ||= code;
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
      const others = codes.filter((code) => code !== left && code !== right);
      const other = codes.length === 2 ? (others[0] ?? '') : '';
      return [[way, left || other, right || other] as const];
    },
  );
}

function closedRings(courses: readonly Course[]): Ring[] {
  const meeting = new Map<number, Course[]>();
  for (const course of courses) for (const end of course.ends) meeting.set(end, [...(meeting.get(end) ?? []), course]);
  const [unused, rings] = [new Set(courses), [] as Ring[]];
  for (const first of unused) {
    const [ring, [start]] = [[] as Ring, first.ends];
    let [course, at]: [Course | undefined, number] = [first, start];
    while (course) {
      unused.delete(course);
      const [from, to]: Course['ends'] = course.ends;
      ring.push({ course, isReversed: from !== at });
      at = from === at ? to : from;
      course = at === start ? undefined : meeting.get(at)!.find((next) => unused.has(next));
    }
    if (at === start) rings.push(ring);
  }
  return rings;
}

/** Where the input lacks nodes, a straight line stands for them. */
function runsAnticlockwise(ring: Ring): boolean {
  const stretches = ring.flatMap(({ course: { reach, twiceArea }, isReversed }) =>
    reach ? { from: reach[+isReversed], to: reach[+!isReversed], twiceArea: isReversed ? -twiceArea : twiceArea } : [],
  );
  const sum = stretches.reduce(
    (before, { from, twiceArea }, at) => before + twiceAreaUnder(stretches.at(at - 1)!.to, from) + twiceArea,
    0,
  );
  return sum > 0;
}
