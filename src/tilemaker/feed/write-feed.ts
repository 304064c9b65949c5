/**
 * The feed is a slice in the form that every tilemaker reads without fault. Its objects have small stand-in IDs, its
 * ways carry their own locations, and it has only those nodes that have tags or are members of a relation. Ways with
 * locations go to a store of tilemaker's that has no limit on their length.
 */
import { statSync } from 'node:fs';
import { withFile, writeAll } from '../../formats/file-bytes.js';
import { listBlobs } from '../../formats/osm-pbf/blobs.js';
import { Columns, type Kind, NODE, RELATION, WAY, withRoom } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { BlockEncoder } from '../../formats/osm-pbf/encode-block.js';
import { encodeHeader, LOCATIONS_ON_WAYS } from '../../formats/osm-pbf/header.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import { IdTableWriter, standInAt } from './id-table.js';
import { forEachBlock, readUnit, withPbf } from '../../formats/osm-pbf/units.js';
import { addObject } from '../../formats/osm-pbf/write-objects.js';
import { ByteWriter } from '../../formats/varint.js';
import { limitGarbage } from '../../threads/garbage.js';
import { Centerlines, type TagFilter } from './centerlines.js';
import { Languages } from './languages.js';
import { NodeLocations } from './node-locations.js';
import { isOnMap, PolarStrip } from './poles.js';

export interface FeedJob {
  /** A PBF file in order of type and ID. */
  readonly slicePath: string;
  readonly nodeCount: number;
  readonly feedPath: string;
  readonly idTablePath: string;
  readonly baseZoom: number;
  readonly centerlines?: TagFilter;
  readonly listsLanguages?: boolean;
  readonly listsNodeKeys?: boolean;
}

/** It has what the job asked to have listed. */
export interface FeedLists {
  readonly languages?: readonly string[];
  readonly nodeKeys?: readonly string[];
}

/** tilemaker passes over a block of relations whose string table lacks one of these. */
const RELATION_TEXTS = ['type', 'multipolygon'];

export function writeFeed(job: FeedJob): FeedLists {
  const nodeKeys = job.listsNodeKeys ? new Set<string>() : undefined;
  const languages = job.listsLanguages ? new Languages() : undefined;
  withFile(job.feedPath, 'w', (fd) => {
    const feed = new Feed(job, fd);
    forEachBlock(job.slicePath, { start: 0, end: statSync(job.slicePath).size }, (block) => {
      for (const kind of new Set(block.kinds)) {
        block.decode(feed.columns.clear(kind), 'tags');
        languages?.note(feed.columns.strings);
        if (nodeKeys && kind === NODE) addKeys(feed.columns, nodeKeys);
        feed.write();
      }
      limitGarbage();
    });
    feed.endWays();
    feed.ids.save(job.idTablePath);
  });
  return { languages: languages?.list(), nodeKeys: nodeKeys && [...nodeKeys] };
}

function addKeys({ tags, tagStarts, count, strings }: Columns, keys: Set<string>): void {
  for (const key of new Set(tags.subarray(0, tagStarts[count]).filter((_, at) => at % 2 === 0)))
    keys.add(strings.textOf(key));
}

/** The sorted IDs of a file's relations, and of the nodes that are their members. It reads from the file's end. */
function surveyRelations(
  slicePath: string,
  centerlines?: Centerlines,
): { relationIds: Float64Array; memberNodes: Float64Array } {
  const [relationIds, memberNodes]: number[][] = [[], []];
  const columns = new Columns();
  for (const { offset, end } of withPbf(slicePath, (file) => [...listBlobs(file)]).reverse()) {
    const { count, ids, refCount, refs, memberKinds } = readUnit(
      slicePath,
      { start: offset, end },
      RELATION,
      'tags',
      columns,
    );
    if (count === 0) break;
    centerlines?.noteRelations(columns);
    for (let relation = 0; relation < count; relation++) relationIds.push(ids[relation]);
    for (let ref = 0; ref < refCount; ref++) if (memberKinds[ref] === NODE) memberNodes.push(refs[ref]);
  }
  return { relationIds: Float64Array.from(relationIds).sort(), memberNodes: Float64Array.from(memberNodes).sort() };
}

class Feed {
  readonly columns = new Columns();
  readonly ids = new IdTableWriter();
  readonly #encoder = new BlockEncoder('stored', { wayLocations: true, relationTexts: RELATION_TEXTS });
  readonly #out = new ByteWriter();
  readonly #locations: NodeLocations;
  readonly #strip: PolarStrip;
  readonly #centerlines?: Centerlines;
  readonly #relationIds: Float64Array;
  readonly #memberNodes: IdSearch;
  /** Every way refers to this node alone, because tilemaker 3 reads no ways unless it has stored a node. */
  readonly #anchorId: number;
  /** The place in the ID table at which each kind starts. */
  readonly #firstPlaces: number[] = [];
  /** For each kind, a search among its true IDs. They are made once the last way is written. */
  #searches?: IdSearch[];
  #chosen = new Uint32Array(0);

  constructor(
    job: FeedJob,
    private readonly fd: number,
  ) {
    this.#centerlines = job.centerlines && new Centerlines(job.centerlines);
    const { relationIds, memberNodes } = surveyRelations(job.slicePath, this.#centerlines);
    this.#relationIds = relationIds;
    this.#memberNodes = new IdSearch(memberNodes);
    this.#locations = new NodeLocations(job.nodeCount);
    this.#strip = new PolarStrip(job.baseZoom);
    writeAll(fd, encodeHeader({}, [LOCATIONS_ON_WAYS]));

    const { columns } = this;
    columns.clear(NODE).reserve(1);
    columns.ids[columns.count++] = this.#anchorId = this.ids.add(0);
    this.#encode(Uint32Array.of(0));
  }

  /** Writes the objects that the columns hold. */
  write(): void {
    const { kind, count } = this.columns;
    this.#startKind(kind);
    const chosen = (this.#chosen = withRoom(this.#chosen, count));
    const length = kind === NODE ? this.#nodes(chosen) : kind === WAY ? this.#ways(chosen) : this.#relations(chosen);
    this.#encode(chosen.subarray(0, length));
  }

  #startKind(kind: Kind): void {
    while (this.#firstPlaces.length <= kind) this.#firstPlaces.push(this.ids.count);
  }

  /** Numbers the relations, and then writes the added ways, whose stand-ins must not come among the others'. */
  endWays(): IdSearch[] {
    if (this.#searches) return this.#searches;
    this.#startKind(RELATION);
    this.#searches = this.#numberRelations();
    const added = new Columns().clear(WAY);
    for (const { id, tags, path } of this.#centerlines?.conclude() ?? []) {
      const first = added.refCount;
      addObject(added, { id: this.ids.add(id), tags, refs: new Array(path.length / 2).fill(this.#anchorId) });
      added.reserveLocations(added.refCount);
      path.forEach((units, at) => ((at % 2 ? added.lats : added.lons)[first + (at >> 1)] = units));
    }
    this.#encode(
      Uint32Array.from({ length: added.count }, (_, way) => way),
      added,
    );
    return this.#searches;
  }

  #encode(chosen: Uint32Array, columns: Columns = this.columns): void {
    this.#encoder.write(this.#out.clear(), columns, chosen);
    writeAll(this.fd, this.#out.view);
  }

  #nodes(chosen: Uint32Array): number {
    this.#locations.add(this.columns);
    const { count, ids, lats, lons, tagStarts } = this.columns;
    let length = 0;
    for (let node = 0; node < count; node++) {
      const isDrawable = tagStarts[node + 1] > tagStarts[node] && isOnMap(lats[node]);
      if (!isDrawable && this.#memberNodes.find(ids[node]) < 0) continue;
      if (lats[node] === NO_LOCATION || lons[node] === NO_LOCATION) continue;
      ids[node] = this.ids.add(ids[node]);
      lats[node] = this.#strip.squeeze(lats[node]);
      chosen[length++] = node;
    }
    return length;
  }

  #ways(chosen: Uint32Array): number {
    const { columns } = this;
    this.#locations.locate(columns);
    this.#centerlines?.noteWays(columns);
    this.#strip.fit(columns);
    columns.reserveRefs(columns.refCount);
    columns.refs.fill(this.#anchorId, 0, columns.refCount);
    const { count, ids, refStarts } = columns;
    let length = 0;
    for (let way = 0; way < count; way++) {
      if (refStarts[way + 1] === refStarts[way]) continue;
      ids[way] = this.ids.add(ids[way]);
      chosen[length++] = way;
    }
    return length;
  }

  /** A member that the slice lacks stays listed under an ID of its own, as it does in a run over the whole input. */
  #relations(chosen: Uint32Array): number {
    const searches = this.endWays();
    const standIn = (kind: number, id: number): number => {
      const index = searches[kind].find(id);
      return index < 0 ? this.ids.add(id) : standInAt(this.#firstPlaces[kind] + index);
    };
    const { count, ids, refCount, refs, memberKinds } = this.columns;
    for (let ref = 0; ref < refCount; ref++) refs[ref] = standIn(memberKinds[ref], refs[ref]);
    for (let relation = 0; relation < count; relation++) {
      ids[relation] = standIn(RELATION, ids[relation]);
      chosen[relation] = relation;
    }
    return count;
  }

  #numberRelations(): IdSearch[] {
    for (const id of this.#relationIds) this.ids.add(id);
    const ends = [...this.#firstPlaces.slice(1), this.ids.count];
    return this.#firstPlaces.map((first, kind) => new IdSearch(this.ids.since(first).subarray(0, ends[kind] - first)));
  }
}
