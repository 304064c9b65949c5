/** The passes of the survey of large areas. Each task takes one group of the input. */
import { type Columns, NODE, RELATION, WAY, withRoom } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { IdSearch, RangeSearch } from '../../formats/osm-pbf/id-search.js';
import { areaTester } from '../../formats/osm-pbf/relations.js';
import { cellX, cellY } from '../../geo/cell-of.js';
import { hullOfRects, type Rect } from '../../geo/grid.js';
import type { BucketWriter } from '../../join/bucket-file.js';
import { mergeFiles, openOutbox, readInbox } from '../../join/exchange.js';
import {
  BucketFinder,
  bucketOf,
  countIn,
  decodeGroup,
  FIRST_IMPOSSIBLE_ID,
  type GroupId,
  isPossibleId,
  unitsOf,
} from '../../join/groups.js';
import { asTask, taskArray } from '../../join/task-memory.js';
import { type Border, type Course, courseOf, type Place } from './border-sides.js';
import { FINDINGS, type Findings, packFindings, sendFinding } from './findings.js';
import { GIANT_NODES, LARGE_NODES, LOCATIONS, MEMBERS, SAMPLED_NODES, type Survey, WAY_SAMPLES } from './workspace.js';

type Task = (survey: Survey, group: GroupId) => void;

/** To tell which way a ring runs, every eighth node of a long way is enough. */
const SHORT_WAY_NODES = 64;
const SAMPLE_STRIDE = 8;

/** A relation that is an area, or a country whose border's sides are wanted. It is valid until the next one. */
interface Candidate {
  readonly columns: Columns;
  readonly relation: number;
  readonly isArea: boolean;
  readonly country?: string;
  /** It has the place of each member way among the columns' `refs`. */
  readonly ways: readonly number[];
  /** Added to such a place, it gives the member's number within the group. */
  readonly firstMember: number;
}

function* candidatesOf(survey: Survey, group: GroupId, onChild?: (id: number) => void): Generator<Candidate> {
  let firstMember = 0;
  for (const columns of decodeGroup(survey, group, 'tags')) {
    const { count, refStarts, refs, memberKinds, strings } = columns;
    const testArea = areaTester(columns);
    const [level, two] = ['admin_level', '2'].map((text) => strings.addText(text));
    for (let relation = 0; relation < count; relation++) {
      const tags = survey.withSides && columns.tagValue(relation, level) === two ? columns.tagsOf(relation) : undefined;
      const country = tags?.boundary === 'administrative' ? tags['ISO3166-1:alpha3'] : undefined;
      const [isArea, ways] = [testArea(relation), [] as number[]];
      for (let ref = refStarts[relation]; ref < refStarts[relation + 1]; ref++) {
        if (memberKinds[ref] === WAY) ways.push(ref);
        else if (memberKinds[ref] === RELATION) onChild?.(refs[ref]);
      }
      if (isArea || country) yield { columns, relation, isArea, country, ways, firstMember };
    }
    firstMember += columns.refCount;
  }
}

/** A question is an ID, and a number that comes back with the answer. */
function ask(out: BucketWriter, finder: BucketFinder, id: number, number: number): void {
  const bucket = finder.find(id);
  if (bucket < 0) return;
  const record = out.bucket(bucket);
  record.varint(id);
  record.varint(number);
}

function forEachQuestion(
  survey: Survey,
  exchange: string,
  group: GroupId,
  visit: (id: number, number: number, sender: number) => void,
): void {
  for (const { sender, records } of readInbox(survey, exchange, bucketOf(survey, group), true))
    while (records.more) visit(records.varint(), records.varint(), sender);
}

/** Decodes only those units of a group about which there is a question. `onQuestion` sees them all before that. */
function decodeAsked(
  survey: Survey,
  exchange: string,
  group: GroupId,
  onQuestion?: (id: number, number: number) => void,
): Iterable<Columns> {
  const units = unitsOf(survey, group);
  const [search, isAsked] = [new RangeSearch(units.map(({ firstId }) => firstId)), new Uint8Array(units.length)];
  forEachQuestion(survey, exchange, group, (id, number) => {
    isAsked[search.find(id)] = 1;
    onQuestion?.(id, number);
  });
  return decodeGroup(
    survey,
    group,
    'geometry',
    units.filter((_, index) => isAsked[index]),
  );
}

/** The number of a question about a way is twice that of the member, and one more if it is a country's. */
export const askForMembers: Task = asTask((survey, group) => {
  const out = openOutbox(survey, MEMBERS, bucketOf(survey, group));
  const [wayFinder, relationFinder] = [new BucketFinder(survey, WAY), new BucketFinder(survey, RELATION)];
  const tellChild = (id: number): void => ask(out, relationFinder, id, 0);
  for (const { columns, country, ways, firstMember } of candidatesOf(survey, group, tellChild))
    for (const ref of ways) ask(out, wayFinder, columns.refs[ref], 2 * (firstMember + ref) + (country ? 1 : 0));
  out.close({ durable: true });
});

/** An answer has the member, the way's length, and samples of its nodes: the first, or for a border enough for its course. */
export const sampleWays: Task = asTask((survey, group) => {
  const size = countIn(survey, group, 'count');
  const [ids, firstNodes] = [taskArray(Float64Array, size), taskArray(Float64Array, size)];
  const [lengths, borders] = [taskArray(Uint32Array, size), new Map<number, ArrayLike<number>>()];
  const noteBorder = (id: number, number: number): void => void (number % 2 === 1 && borders.set(id, []));
  let count = 0;
  for (const ways of decodeAsked(survey, MEMBERS, group, noteBorder)) {
    const { refStarts, refs } = ways;
    for (let way = 0; way < ways.count; way++, count++) {
      const length = (lengths[count] = refStarts[way + 1] - refStarts[way]);
      ids[count] = ways.ids[way];
      firstNodes[count] = refs[refStarts[way]];
      if (borders.size === 0 || !borders.has(ids[count])) continue;
      const isSample = (_: number, at: number): boolean =>
        length <= SHORT_WAY_NODES || at % SAMPLE_STRIDE === 0 || at === length - 1;
      borders.set(ids[count], refs.subarray(refStarts[way], refStarts[way + 1]).filter(isSample));
    }
  }
  const [search, out] = [
    new IdSearch(ids.subarray(0, count)),
    openOutbox(survey, WAY_SAMPLES, bucketOf(survey, group)),
  ];
  forEachQuestion(survey, MEMBERS, group, (id, number, sender) => {
    const way = search.find(id);
    if (way < 0 || lengths[way] === 0) return;
    const [record, samples] = [out.bucket(sender), number % 2 === 1 ? borders.get(id)! : [firstNodes[way]]];
    record.varint(Math.floor(number / 2));
    record.varint(lengths[way]);
    record.varint(samples.length);
    for (let at = 0; at < samples.length; at++)
      record.varint(isPossibleId(samples[at]) ? samples[at] : FIRST_IMPOSSIBLE_ID);
  });
  out.close({ durable: true });
});

/** What a group of relations has been told of its member ways. */
class MemberWays {
  /** It has the nodes of all samples. A sample is known by its place here. */
  readonly nodes: Float64Array;
  /** It has three numbers for each member: the way's length, and where its samples start and end. */
  readonly #members: Uint32Array;

  constructor(survey: Survey, group: GroupId) {
    const size = countIn(survey, group, 'refCount');
    const members = (this.#members = taskArray(Uint32Array, 3 * size).fill(0));
    let [nodes, count] = [taskArray(Float64Array, size), 0];
    for (const { records } of readInbox(survey, WAY_SAMPLES, bucketOf(survey, group), true)) {
      while (records.more) {
        const at = 3 * records.varint();
        members[at] = records.varint();
        members[at + 1] = count;
        const end = (members[at + 2] = count + records.varint());
        for (nodes = withRoom(nodes, end); count < end;) nodes[count++] = records.varint();
      }
    }
    this.nodes = nodes.subarray(0, count);
  }

  countNodes({ isArea, ways, firstMember }: Candidate): number {
    return isArea ? ways.reduce((sum, ref) => sum + this.#members[3 * (firstMember + ref)], 0) : 0;
  }

  samplesOf({ firstMember }: Candidate, ref: number): number[] {
    const [start, end] = this.#members.subarray(3 * (firstMember + ref) + 1);
    return Array.from({ length: end - start }, (_, at) => start + at);
  }
}

/** Asks where the samples of the giants and the borders lie. */
export const askForNodes: Task = asTask((survey, group) => {
  const [members, finder] = [new MemberWays(survey, group), new BucketFinder(survey, NODE)];
  const out = openOutbox(survey, SAMPLED_NODES, bucketOf(survey, group));
  for (const candidate of candidatesOf(survey, group)) {
    if (!candidate.country && members.countNodes(candidate) < GIANT_NODES) continue;
    for (const ref of candidate.ways)
      for (const sample of members.samplesOf(candidate, ref)) ask(out, finder, members.nodes[sample], sample);
  }
  out.close({ durable: true });
});

export const locateNodes: Task = asTask((survey, group) => {
  const size = countIn(survey, group, 'count');
  const [ids, lons, lats] = [taskArray(Float64Array, size), taskArray(Int32Array, size), taskArray(Int32Array, size)];
  let count = 0;
  for (const nodes of decodeAsked(survey, SAMPLED_NODES, group)) {
    ids.set(nodes.ids.subarray(0, nodes.count), count);
    lons.set(nodes.lons.subarray(0, nodes.count), count);
    lats.set(nodes.lats.subarray(0, nodes.count), count);
    count += nodes.count;
  }
  const [search, out] = [new IdSearch(ids.subarray(0, count)), openOutbox(survey, LOCATIONS, bucketOf(survey, group))];
  forEachQuestion(survey, SAMPLED_NODES, group, (id, sample, sender) => {
    const node = search.find(id);
    if (node < 0 || lons[node] === NO_LOCATION || lats[node] === NO_LOCATION) return;
    const record = out.bucket(sender);
    record.varint(sample);
    record.signed(lons[node]);
    record.signed(lats[node]);
  });
  out.close({ durable: true });
});

/** Returns the longitude and latitude of each sample that was asked for and that the input has. */
function readLocations(survey: Survey, group: GroupId, sampleCount: number): (sample: number) => Place | undefined {
  const places = taskArray(Int32Array, 2 * sampleCount).fill(NO_LOCATION);
  for (const { records } of readInbox(survey, LOCATIONS, bucketOf(survey, group), true)) {
    while (records.more) {
      const at = 2 * records.varint();
      places[at] = records.signed();
      places[at + 1] = records.signed();
    }
  }
  return (sample) => (places[2 * sample] === NO_LOCATION ? undefined : [places[2 * sample], places[2 * sample + 1]]);
}

export const describeAreas: Task = asTask((survey, group) => {
  const members = new MemberWays(survey, group);
  const locate = readLocations(survey, group, members.nodes.length);
  const out = openOutbox(survey, FINDINGS, bucketOf(survey, group));
  const children = new Set<number>();
  forEachQuestion(survey, MEMBERS, group, (id) => children.add(id));

  function rectOf(candidate: Candidate): Rect | undefined {
    let rect: Rect | undefined;
    for (const ref of candidate.ways) {
      const [place] = members.samplesOf(candidate, ref).slice(0, 1).map(locate);
      if (!place) continue;
      const [x0, y0] = [cellX(place[0]), cellY(place[1])];
      const cell = { x0, y0, x1: x0 + 1, y1: y0 + 1 };
      rect = hullOfRects(rect ?? cell, cell);
    }
    return rect;
  }

  function borderOf(candidate: Candidate): Border {
    const { refs, roles, strings } = candidate.columns;
    const [innerRole, outer, inner] = [strings.addText('inner'), [] as Course[], [] as Course[]];
    for (const ref of candidate.ways) {
      const samples = members.samplesOf(candidate, ref);
      if (samples.length < 2) continue;
      const ends = [members.nodes[samples[0]], members.nodes[samples.at(-1)!]] as const;
      const places = samples.map(locate).filter((place) => !!place);
      (roles[ref] === innerRole ? inner : outer).push(courseOf(refs[ref], ends, places));
    }
    return { code: candidate.country!, outer, inner };
  }

  for (const candidate of candidatesOf(survey, group)) {
    const [{ columns, relation, country }, nodes] = [candidate, members.countNodes(candidate)];
    if (country) sendFinding(survey, out, { border: borderOf(candidate) });
    if (nodes < LARGE_NODES) continue;
    const [id, tags] = [columns.ids[relation], columns.tagsOf(relation)];
    const rect = nodes >= GIANT_NODES ? rectOf(candidate) : undefined;
    const giant = rect && { name: (tags.name ?? '').slice(0, 80), rect };
    const area = { id, nodes, isMultipolygon: tags.type === 'multipolygon', hasParent: children.has(id), giant };
    sendFinding(survey, out, { area, tags });
  }
  out.close({ durable: true });
});

export const conclude: (survey: Survey, nothing: undefined) => Findings = asTask(packFindings);
export const merge: typeof mergeFiles = asTask(mergeFiles);
