/**
 * The feed is a slice in the form that every tilemaker reads without fault. Its objects have small stand-in IDs, its
 * ways carry their own locations, and it has only those nodes that have tags or are members of a relation. Ways with
 * locations go to a store of tilemaker's that has no limit on their length. Beside it lie the objects' true shapes.
 */
import { statSync, writeFileSync } from 'node:fs';
import { withFile, writeAll } from '../../formats/file-bytes.js';
import { listBlobs } from '../../formats/osm-pbf/blobs.js';
import { Columns, type Kind, NODE, RELATION, WAY, withRoom } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { BlockEncoder } from '../../formats/osm-pbf/encode-block.js';
import { encodeHeader, LOCATIONS_ON_WAYS } from '../../formats/osm-pbf/header.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import { IdTableWriter, placeOf, standInAt } from './id-table.js';
import { areaTester } from '../../formats/osm-pbf/relations.js';
import { forEachBlock, readUnit, withPbf } from '../../formats/osm-pbf/units.js';
import { addObject } from '../../formats/osm-pbf/write-objects.js';
import { ByteWriter } from '../../formats/varint.js';
import { nestRings } from '../../geo/nesting.js';
import type { Box } from '../../geo/path.js';
import { ringSquareMetres } from '../../geo/plane.js';
import { ShapeStore } from '../../geo/shape-store.js';
import { limitGarbage } from '../../threads/garbage.js';
import { taskPeakMb } from '../../threads/peak.js';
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
  /** It has 8 bytes for each relation: 0 for one that is no area, and else 1 plus its square decimetres. */
  readonly areasPath: string;
}

export interface FeedJob extends FeedFiles {
  /** A PBF file in order of type and ID. */
  readonly slicePath: string;
  readonly nodeCount: number;
  /** These are the map's bounds on the plane. */
  readonly map: Box;
  readonly centerlines?: TagFilter;
  readonly listsLanguages?: boolean;
  readonly listsLatinKeys?: boolean;
  readonly listsNodeKeys?: boolean;
}

export interface FeedFacts {
  /** The stand-ins of the relations run from the first of these to just before the second. */
  readonly relations: readonly [first: number, end: number];
  readonly peakMb: number;
  /** It has these two if the job asked to have them listed. */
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
  const relations = withFile(job.pbfPath, 'w', (fd) => {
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
    return feed.close();
  });
  return {
    relations,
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
  readonly #ids = new IdTableWriter();
  readonly #shapes: ObjectShapes;
  readonly #areas: Buffer;
  readonly #encoder = new BlockEncoder('stored', { wayLocations: true, relationTexts: RELATION_TEXTS });
  readonly #out = new ByteWriter();
  readonly #locations: NodeLocations;
  readonly #strip = new PolarStrip();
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
    private readonly job: FeedJob,
    private readonly fd: number,
  ) {
    this.#centerlines = job.centerlines && new Centerlines(job.centerlines);
    const { relationIds, memberNodes } = surveyRelations(job.slicePath, this.#centerlines);
    this.#relationIds = relationIds;
    this.#memberNodes = new IdSearch(memberNodes);
    this.#locations = new NodeLocations(job.nodeCount);
    this.#shapes = new ObjectShapes(new ShapeStore(6 * job.nodeCount + 2 ** 16));
    this.#areas = Buffer.alloc(8 * relationIds.length);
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
    const chosen = (this.#chosen = withRoom(this.#chosen, count));
    const length = kind === NODE ? this.#nodes(chosen) : kind === WAY ? this.#ways(chosen) : this.#relations(chosen);
    this.#encode(chosen.subarray(0, length));
  }

  close(): FeedFacts['relations'] {
    this.#endWays();
    this.#ids.save(this.job.idTablePath);
    this.#shapes.save(this.job.shapesPath);
    writeFileSync(this.job.areasPath, this.#areas);
    const first = this.#firstPlaces[RELATION];
    return [standInAt(first), standInAt(first + this.#relationIds.length)];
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
      this.#shapes.add(this.#ids.count - 1, WAY, added.lons, added.lats, first, added.refCount);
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
      ids[node] = this.#ids.add(ids[node]);
      lats[node] = this.#strip.squeeze(lats[node]);
      this.#shapes.add(placeOf(ids[node]), NODE, lons, lats, node, node + 1);
      chosen[length++] = node;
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
    const { count, ids, refStarts, lons, lats } = columns;
    let length = 0;
    for (let way = 0; way < count; way++) {
      if (refStarts[way + 1] === refStarts[way]) continue;
      ids[way] = this.#ids.add(ids[way]);
      if (cut.has(way)) this.#shapes.addCutWay(placeOf(ids[way]), cut.get(way)!);
      else this.#shapes.add(placeOf(ids[way]), WAY, lons, lats, refStarts[way], refStarts[way + 1]);
      chosen[length++] = way;
    }
    return length;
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
    this.#shapes.addRelation(place, members, isArea);
    if (!isArea) return;
    const nested = nestRings(this.#shapes.areaOf(place, this.job.map).rings);
    const squareMetres = nested.reduce((sum, { ring, isHole }) => sum + (isHole ? -1 : 1) * ringSquareMetres(ring), 0);
    const stored = BigInt(1 + Math.round(100 * Math.max(0, squareMetres)));
    this.#areas.writeBigUInt64LE(stored, 8 * (place - this.#firstPlaces[RELATION]));
  }

  #numberRelations(): IdSearch[] {
    for (const id of this.#relationIds) this.#ids.add(id);
    const ends = [...this.#firstPlaces.slice(1), this.#ids.count];
    return this.#firstPlaces.map((first, kind) => new IdSearch(this.#ids.since(first).subarray(0, ends[kind] - first)));
  }
}
