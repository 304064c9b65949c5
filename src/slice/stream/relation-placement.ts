/** Decides which slices hold a relation, and which of them hold all its members. */
import { type Columns, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { lastAtMost } from '../../formats/osm-pbf/id-search.js';
import { areaTester } from '../../formats/osm-pbf/relations.js';
import { openOutbox } from '../../join/exchange.js';
import { BucketFinder, bucketOf, commonBucket, decodeGroup, type GroupId } from '../../join/groups.js';
import { Boxes } from './boxes.js';
import { DemandWriter } from './demands.js';
import { receivedBoxes } from './locate.js';
import { NO_SLICES, type SliceSets } from './slice-sets.js';
import { MEMBER_DEMANDS, type Workspace } from './workspace.js';

export interface Placement {
  /** The slices that hold the relation. */
  readonly present: number;
  /** Those that hold all its members. In the others, it lists only the members that lie there. */
  readonly whole: number;
}

/** Places the relations of one unit. Their members' boxes start at `firstMember` in `boxes`. */
export function relationPlacer(
  columns: Columns,
  boxes: Boxes,
  firstMember: number,
  sets: SliceSets,
  { limits, partial, skipped }: Workspace,
): (relation: number) => Placement {
  const { ids, refStarts } = columns;
  const isArea = areaTester(columns);
  const box = new Boxes(1);
  return (relation) => {
    if (skipped.has(ids[relation])) return { present: NO_SLICES, whole: NO_SLICES };
    const [start, end] = [firstMember + refStarts[relation], firstMember + refStarts[relation + 1]];
    box.nodes[0] = 0;
    for (let member = start; member < end; member++) box.extendBy(0, boxes, member);
    const inBox = box.slices(0, sets);
    const copiedNodes = box.nodes[0] * Math.max(1, sets.members(inBox).length - 1);
    const isPartial = partial[lastAtMost(partial, ids[relation])] === ids[relation];
    const area = !isPartial && isArea(relation);
    if (!isPartial && copiedNodes <= (area ? limits.wholeBoxNodes : limits.wholeRelationNodes))
      return { present: inBox, whole: inBox };
    if (area) {
      const nearPieces = slicesOfPieces(boxes, start, end, sets);
      return { present: nearPieces, whole: nearPieces };
    }
    const touched = new Set<number>();
    for (let member = start; member < end; member++) touched.add(boxes.slices(member, sets));
    return { present: unionOf(touched, sets), whole: NO_SLICES };
  };
}

function unionOf(many: Iterable<number>, sets: SliceSets): number {
  const slices = new Set([...many].flatMap((set) => sets.members(set)));
  return sets.of([...slices].sort((a, b) => a - b));
}

/**
 * The slices of an area whose box spans much of the world, such as a country with overseas parts. The ways of a
 * ring share nodes, so joining boxes that overlap gives boxes that each hold whole rings. Its label lies in one of them.
 */
function slicesOfPieces(boxes: Boxes, start: number, end: number, sets: SliceSets): number {
  const pieces: number[][] = [];
  for (let member = start; member < end; member++) {
    if (boxes.nodes[member] === 0) continue;
    let piece = [...boxes.corners.subarray(4 * member, 4 * member + 4)];
    const overlaps = ([x0, y0, x1, y1]: number[]): boolean =>
      x0 <= piece[2] && x1 >= piece[0] && y0 <= piece[3] && y1 >= piece[1];
    for (let index = pieces.findIndex(overlaps); index >= 0; index = pieces.findIndex(overlaps)) {
      const [other] = pieces.splice(index, 1);
      piece = piece.map((edge, side) => (side < 2 ? Math.min : Math.max)(edge, other[side]));
    }
    pieces.push(piece);
  }
  return unionOf(
    pieces.map(([x0, y0, x1, y1]) => sets.ofBox(x0, y0, x1, y1)),
    sets,
  );
}

/**
 * Demands the members of a group's relations wherever those are whole. For the nesting pass, the group's own bucket
 * gets each relation's slices, and the common one gets each pair of child and parent relation.
 */
export function placeRelations(workspace: Workspace, group: GroupId, sets: SliceSets): void {
  const boxes = receivedBoxes(workspace, group);
  const demands = new DemandWriter(openOutbox(workspace, MEMBER_DEMANDS, bucketOf(workspace, group)), sets);
  const finders = [new BucketFinder(workspace, NODE), new BucketFinder(workspace, WAY)];
  const [ownBucket, nesting] = [bucketOf(workspace, group), commonBucket(workspace)];
  let firstMember = 0;
  for (const columns of decodeGroup(workspace, group, 'tags')) {
    const { ids, refStarts, refs, memberKinds } = columns;
    const place = relationPlacer(columns, boxes, firstMember, sets, workspace);
    for (let relation = 0; relation < columns.count; relation++) {
      const { present, whole } = place(relation);
      if (present !== NO_SLICES) demands.write(ownBucket, ids[relation], present);
      for (let ref = refStarts[relation]; ref < refStarts[relation + 1]; ref++) {
        if (memberKinds[ref] === RELATION) {
          const pair = demands.file.bucket(nesting);
          pair.signed(refs[ref]);
          pair.signed(ids[relation]);
        } else if (
          whole !== NO_SLICES &&
          boxes.nodes[firstMember + ref] > 0 &&
          boxes.slices(firstMember + ref, sets) !== whole
        ) {
          demands.write(finders[memberKinds[ref]].find(refs[ref]), refs[ref], whole);
        }
      }
    }
    firstMember += columns.refCount;
  }
  demands.file.close({ durable: true });
}
