/** What the survey of large areas finds, and how its last task packs that for the main thread. */
import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { OsmRelation } from '../../formats/osm-pbf/objects.js';
import { writePbf } from '../../formats/osm-pbf/write-objects.js';
import type { Rect } from '../../geo/grid.js';
import type { BucketWriter } from '../../join/bucket-file.js';
import { exchangePath, readInbox } from '../../join/exchange.js';
import { commonBucket, FIRST_IMPOSSIBLE_ID, type Join } from '../../join/groups.js';
import { type Border, type BorderSides, findSides } from './border-sides.js';

export interface LargeArea {
  readonly id: number;
  readonly nodes: number;
  readonly isMultipolygon: boolean;
  readonly hasParent: boolean;
  /** Only an area that weighs on a slice has a name and a place. The box is that of its ways' first nodes. */
  readonly giant?: { readonly name: string; readonly rect: Rect };
}

/** As many large areas as one run of the profile is asked about. */
export interface AreaBatch {
  readonly areas: readonly LargeArea[];
  /** A PBF file with the areas' IDs and tags, each around the same small square. */
  readonly standIns: Uint8Array;
}

export interface Findings {
  readonly batchCount: number;
  readonly sides: BorderSides;
}

type Finding = { area: LargeArea; tags: Record<string, string> } | { border: Border };

/** The groups of relations send what they have found to the common bucket of this exchange. */
export const FINDINGS = 'findings';

const BATCH_AREAS = 20_000;
/** One way stands in for all members, and no relation has its ID. */
const STAND_IN_WAY = { id: FIRST_IMPOSSIBLE_ID, refs: [1, 2, 3, 4, 1] };
const STAND_IN_NODES = [0, 1, 2, 3].map((at) => ({
  id: at + 1,
  lon: (1 + ((at ^ (at >> 1)) & 1)) / 3000,
  lat: (1 + (at >> 1)) / 3000,
}));

export function sendFinding(join: Join, out: BucketWriter, finding: Finding): void {
  const [record, bytes] = [out.bucket(commonBucket(join)), Buffer.from(JSON.stringify(finding))];
  record.varint(bytes.length);
  record.append(bytes);
}

function* readFindings(join: Join): Generator<Finding> {
  for (const { records } of readInbox(join, FINDINGS, commonBucket(join), true))
    while (records.more) yield JSON.parse(records.text());
}

/** Writes the batches of areas, and works out the sides of the borders. */
export function packFindings(join: Join): Findings {
  const [findings, borders] = [readFindings(join), [] as Border[]];
  for (let batchCount = 0; ; batchCount++) {
    const areas: LargeArea[] = [];
    function* relations(): Generator<OsmRelation> {
      while (areas.length < BATCH_AREAS) {
        const { done, value: finding } = findings.next() as IteratorResult<Finding, undefined>;
        if (done) return;
        if ('border' in finding) borders.push(finding.border);
        else {
          areas.push(finding.area);
          yield {
            id: finding.area.id,
            tags: finding.tags,
            members: [{ type: 'way', ref: STAND_IN_WAY.id, role: 'outer' }],
          };
        }
      }
    }
    const file = batchPath(join, batchCount);
    writePbf(file, { nodes: STAND_IN_NODES, ways: [STAND_IN_WAY], relations: relations() });
    if (areas.length === 0) return { batchCount, sides: findSides(borders) };
    writeFileSync(file, serialize({ areas, standIns: readFileSync(file) } satisfies AreaBatch));
  }
}

export function readBatch(join: Join, index: number): AreaBatch {
  return deserialize(readFileSync(batchPath(join, index)));
}

function batchPath(join: Join, index: number): string {
  return exchangePath(join, 'batch', index);
}
