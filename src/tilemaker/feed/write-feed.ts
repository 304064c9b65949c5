/**
 * The feed is a slice in the form that every tilemaker reads without fault. Its objects have small stand-in IDs, its
 * ways carry their own locations, and it has only those nodes that have tags or are members of a relation. Ways with
 * locations go to a store of tilemaker's that has no limit on their length. Of objects that are alike, it has only the
 * first. Beside it lie the true shapes of all objects, and the answers to what a script may ask about them.
 */
import { statSync } from 'node:fs';
import { withFile, writeAll } from '../../formats/file-bytes.js';
import { listBlobs } from '../../formats/osm-pbf/blobs.js';
import { Columns, type Kind, NODE, RELATION, WAY, withRoom } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { BlockEncoder } from '../../formats/osm-pbf/encode-block.js';
import { encodeHeader, LOCATIONS_ON_WAYS } from '../../formats/osm-pbf/header.js';
import { IdSearch, IdWalk } from '../../formats/osm-pbf/id-search.js';
import { IdTableWriter, placeOf, standInAt } from './id-table.js';
import { areaTester } from '../../formats/osm-pbf/relations.js';
import { forEachBlock, readUnit, withPbf } from '../../formats/osm-pbf/units.js';
import { addObject } from '../../formats/osm-pbf/write-objects.js';
import { ByteWriter } from '../../formats/varint.js';
import { nestRings } from '../../geo/nesting.js';
import type { Box } from '../../geo/path.js';
import { measurePath } from '../../geo/plane.js';
import { ShapeStore } from '../../geo/shape-store.js';
import { limitGarbage } from '../../threads/garbage.js';
import { taskPeakMb } from '../../threads/peak.js';
import { AlikeFinder } from './alike.js';
import { Answers } from './answers.js';
import { Centerlines, type TagFilter } from './centerlines.js';
import { Languages } from './languages.js';
import { LatinKeys } from './latin-keys.js';
import { NodeLocations } from './node-locations.js';
import { type Member, ObjectShapes } from './object-shapes.js';
import { isOnMap, PolarStrip } from './poles.js';

export interface FeedFiles {
  readonly pbfPath: string;
  readonly idTablePath: string;
  readonly shapesPath: string;
  readonly answersPath: string;
}

export interface FeedJob extends FeedFiles {
  /** A PBF file in order of type and ID. */
  readonly slicePath: string;
  readonly nodeCount: number;
  /** These are the map's bounds on the plane. */
  readonly map: Box;
  readonly centerlines?: TagFilter;
  /** The script may ask tilemaker where an object is, so each has to be in the feed. */
  readonly feedsAll?: boolean;
  readonly listsLanguages?: boolean;
  readonly listsLatinKeys?: boolean;
  readonly listsNodeKeys?: boolean;
}

export interface FeedFacts {
  readonly peakMb: number;
  /** It has these if the job asked to have them listed. */
  readonly languages?: readonly string[];
  readonly latinKeys?: readonly string[];
  readonly nodeKeys?: readonly string[];
}

/** tilemaker passes over a block of relations whose string table lacks one of these. */
const RELATION_TEXTS = ['type', 'multipolygon'];

export function writeFeed(job: FeedJob): FeedFacts {
  const nodeKeys = job.listsNodeKeys ? new Set<string>() : undefined;
  const languages = job.listsLanguages ? new Languages() : undefined;
  const latinKeys = job.listsLatinKeys ? new LatinKeys() : undefined;
  withFile(job.pbfPath, 'w', (fd) => {
    const feed = new Feed(job, fd);
    forEachBlock(job.slicePath, { start: 0, end: statSync(job.slicePath).size }, (block) => {
      for (const kind of new Set(block.kinds)) {
        block.decode(feed.columns.clear(kind), 'tags');
        languages?.note(feed.columns.strings);
        latinKeys?.note(feed.columns);
        if (nodeKeys && kind === NODE) addKeys(feed.columns, nodeKeys);
        feed.write();
      }
      limitGarbage();
    });
    feed.close();
  });
  return {
    peakMb: taskPeakMb(),
    languages: languages?.list(),
    latinKeys: latinKeys?.list(),
    nodeKeys: nodeKeys && [...nodeKeys],
  };
}

function addKeys({ tags, tagStarts, count, strings }: Columns, keys: Set<string>): void {
  for (const key of new Set(tags.subarray(0, tagStarts[count]).filter((_, at) => at % 2 === 0)))
    keys.add(strings.textOf(key));
}

/** Lists the IDs of a file's relations, and of their member nodes and ways. It reads from the file's end. */
function surveyRelations(
  slicePath: string,
  centerlines?: Centerlines,
): { relationIds: Float64Array; members: IdWalk[] } {
  const [relationIds, ...members]: number[][] = [[], [], []];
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
    for (let ref = 0; ref < refCount; ref++) members[memberKinds[ref]]?.push(refs[ref]);
  }
  const sorted = (ids: readonly number[]): Float64Array => Float64Array.from(ids).sort();
  return { relationIds: sorted(relationIds), members: members.map((ids) => new IdWalk(sorted(ids))) };
}

class Feed {
  readonly columns = new Columns();
  readonly #ids = new IdTableWriter();
  readonly #shapes: ObjectShapes;
  readonly #answers = new Answers();
  readonly #alike = new AlikeFinder(this.columns);
  readonly #encoder = new BlockEncoder('stored', { wayLocations: true, relationTexts: RELATION_TEXTS });
  readonly #out = new ByteWriter();
  readonly #locations: NodeLocations;
  readonly #strip = new PolarStrip();
  readonly #centerlines?: Centerlines;
  readonly #relationIds: Float64Array;
  /** It has the nodes and the ways that are in any relation. */
  readonly #members: IdWalk[];
  /** Every way refers to this node alone, because tilemaker 3 reads no ways unless it has stored a node. */
  readonly #anchorId: number;
  /** The place in the ID table at which each kind starts. */
  readonly #firstPlaces: number[] = [];
  /** For each kind, a search among its true IDs. They are made once the last way is written. */
  #searches?: IdSearch[];
  #chosen = new Uint32Array(0);

  constructor(
    private readonly job: FeedJob,
    private readonly fd: number,
  ) {
    this.#centerlines = job.centerlines && new Centerlines(job.centerlines);
    const { relationIds, members } = surveyRelations(job.slicePath, this.#centerlines);
    this.#relationIds = relationIds;
    this.#members = members;
    this.#locations = new NodeLocations(job.nodeCount);
    this.#shapes = new ObjectShapes(new ShapeStore(12 * job.nodeCount + 2 ** 16));
    writeAll(fd, encodeHeader({}, [LOCATIONS_ON_WAYS]));

    const { columns } = this;
    columns.clear(NODE).reserve(1);
    columns.ids[columns.count++] = this.#anchorId = this.#ids.add(0);
    this.#encode(Uint32Array.of(0));
  }

  /** Writes the objects that the columns hold. */
  write(): void {
    const { kind, count } = this.columns;
    this.#startKind(kind);
    this.#alike.restart();
    const chosen = (this.#chosen = withRoom(this.#chosen, count));
    const length = kind === NODE ? this.#nodes(chosen) : kind === WAY ? this.#ways(chosen) : this.#relations(chosen);
    this.#encode(chosen.subarray(0, length));
  }

  close(): void {
    this.#endWays();
    this.#ids.save(this.job.idTablePath);
    this.#shapes.save(this.job.shapesPath);
    this.#answers.save(this.job.answersPath, this.#ids.count);
  }

  #startKind(kind: Kind): void {
    while (this.#firstPlaces.length <= kind) this.#firstPlaces.push(this.#ids.count);
  }

  /** Numbers the relations, and then writes the added ways, whose stand-ins must not come among the others'. */
  #endWays(): IdSearch[] {
    if (this.#searches) return this.#searches;
    this.#startKind(RELATION);
    this.#searches = this.#numberRelations();
    const added = new Columns().clear(WAY);
    for (const { id, tags, path } of this.#centerlines?.conclude() ?? []) {
      const first = added.refCount;
      addObject(added, { id: this.#ids.add(id), tags, refs: new Array(path.length / 2).fill(this.#anchorId) });
      added.reserveLocations(added.refCount);
      path.forEach((units, at) => ((at % 2 ? added.lats : added.lons)[first + (at >> 1)] = units));
      this.#addWay(added, added.count - 1);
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
      const isMember = this.#members[NODE].has(ids[node]);
      if (!isDrawable && !isMember) continue;
      if (lats[node] === NO_LOCATION || lons[node] === NO_LOCATION) continue;
      ids[node] = this.#ids.add(ids[node]);
      lats[node] = this.#strip.squeeze(lats[node]);
      this.#shapes.add(placeOf(ids[node]), NODE, lons, lats, node, node + 1);
      if (isMember || !this.#joinsSeries(node, false)) chosen[length++] = node;
    }
    return length;
  }

  #ways(chosen: Uint32Array): number {
    const { columns } = this;
    const cut = this.#locations.locate(columns);
    this.#centerlines?.noteWays(columns, cut);
    this.#strip.fit(columns);
    columns.reserveRefs(columns.refCount);
    columns.refs.fill(this.#anchorId, 0, columns.refCount);
    const { count, ids, refStarts } = columns;
    let length = 0;
    for (let way = 0; way < count; way++) {
      if (refStarts[way + 1] === refStarts[way]) continue;
      const isMember = this.#members[WAY].has(ids[way]);
      ids[way] = this.#ids.add(ids[way]);
      const isClosed = this.#addWay(columns, way);
      if (cut.has(way)) this.#shapes.addCutWay(placeOf(ids[way]), cut.get(way)!);
      if (isMember || !this.#joinsSeries(way, isClosed)) chosen[length++] = way;
    }
    return length;
  }

  /** Notes the shape and the measures of a way that has its stand-in. Tells whether it is closed. */
  #addWay({ ids, refStarts, lons, lats }: Columns, way: number): boolean {
    const [place, first, last] = [placeOf(ids[way]), refStarts[way], refStarts[way + 1] - 1];
    const isClosed = lons[first] === lons[last] && lats[first] === lats[last];
    const { store } = this.#shapes;
    const start = this.#shapes.add(place, WAY, lons, lats, first, last + 1);
    const { metres, squareMetres } = measurePath(store.data, start, store.length);
    this.#answers.setWay(place, metres, isClosed ? squareMetres : 0);
    return isClosed;
  }

  /** Tells whether an earlier object stands for this one in the feed. */
  #joinsSeries(object: number, isClosed: boolean): boolean {
    const earlier = this.job.feedsAll ? -1 : this.#alike.add(object, isClosed);
    const { ids } = this.columns;
    if (earlier >= 0) this.#answers.linkAlike(placeOf(ids[earlier]), placeOf(ids[object]));
    return earlier >= 0;
  }

  /** A member that the slice lacks stays listed under an ID of its own, as it does in a run over the whole input. */
  #relations(chosen: Uint32Array): number {
    const searches = this.#endWays();
    const placeIn = (kind: number, id: number): number => {
      const index = searches[kind].find(id);
      return index < 0 ? -1 : this.#firstPlaces[kind] + index;
    };
    const { count, ids, refStarts, refs, memberKinds, roles, strings } = this.columns;
    const [isArea, roleNames] = [areaTester(this.columns), [] as string[]];
    for (let relation = 0; relation < count; relation++) {
      const members: Member[] = [];
      for (let ref = refStarts[relation]; ref < refStarts[relation + 1]; ref++) {
        const place = placeIn(memberKinds[ref], refs[ref]);
        refs[ref] = place < 0 ? this.#ids.add(refs[ref]) : standInAt(place);
        if (memberKinds[ref] === WAY || (memberKinds[ref] === NODE && place >= 0))
          members.push({ place, role: (roleNames[roles[ref]] ??= strings.textOf(roles[ref])) });
      }
      const place = placeIn(RELATION, ids[relation]);
      this.#addRelation(place, members, isArea(relation));
      ids[relation] = standInAt(place);
      chosen[relation] = relation;
    }
    return count;
  }

  #addRelation(place: number, members: readonly Member[], isArea: boolean): void {
    this.#shapes.addRelation(place, members);
    const squareMetres = isArea
      ? nestRings(this.#shapes.addArea(place, this.job.map)).reduce(
          (sum, { ring, isHole }) => sum + (isHole ? -1 : 1) * measurePath(ring).squareMetres,
          0,
        )
      : undefined;
    this.#answers.setRelation(place, squareMetres);
  }

  #numberRelations(): IdSearch[] {
    for (const id of this.#relationIds) this.#ids.add(id);
    const ends = [...this.#firstPlaces.slice(1), this.#ids.count];
    return this.#firstPlaces.map((first, kind) => new IdSearch(this.#ids.since(first).subarray(0, ends[kind] - first)));
  }
}
