/** The shapes of a feed's objects, by their places in the ID table. tilemaker's own geometry is never drawn. */
import { readSync } from 'node:fs';
import { readAt, withFile, writeAll } from '../../formats/file-bytes.js';
import { type Kind, NODE, RELATION, UNITS_PER_DEGREE, WAY, withRoom } from '../../formats/osm-pbf/columns.js';
import { type Area, assembleArea, ROLE } from '../../geo/area.js';
import { joinLines } from '../../geo/join-lines.js';
import type { Strand } from '../../geo/outline.js';
import { type Box, type Path, pathBox } from '../../geo/path.js';
import { planeY } from '../../geo/plane.js';
import { PATH_HEAD, ShapeStore } from '../../geo/shape-store.js';

/** An object's record is its kind with these flags, and then its shape. A relation's one path lists its members, and an area's rings follow. */
const KIND_BITS = 3;
const IS_CUT = 4;
const IS_AREA = 8;
const FLAW_SHIFT = 4;
const FLAWS = [undefined, 'cut', 'open'] as const;

export interface Member {
  /** A way that the input lacks has the place -1. */
  readonly place: number;
  readonly role: string;
}

export class ObjectShapes {
  #records = new Uint32Array(1024);
  #roles = new Map<string, number>();
  #roleNames: string[] = [];

  /** The record at offset 0 is that of every object without a shape. */
  constructor(readonly store: ShapeStore) {
    store.length = 2;
  }

  /** Takes a node's or a whole way's positions, in OSM's units. Returns where they start in the store. */
  add(place: number, kind: Kind, lons: Int32Array, lats: Int32Array, start: number, end: number): number {
    const { store } = this;
    this.#start(place, kind);
    const data = store.reserve(1 + PATH_HEAD + 2 * (end - start));
    data[store.length] = 1;
    data[store.length + 1] = 2 * (end - start);
    let at = store.length + 1 + PATH_HEAD;
    for (let vertex = start; vertex < end; vertex++) {
      data[at++] = lons[vertex];
      data[at++] = planeY(lats[vertex] / UNITS_PER_DEGREE);
    }
    store.length = at;
    return at - 2 * (end - start);
  }

  /** Takes the pieces of a way between the nodes that the input lacks, in OSM's units. They replace its shape. */
  addCutWay(place: number, pieces: readonly Path[]): void {
    this.#start(place, WAY | IS_CUT);
    this.store.add(
      pieces.map((piece) => piece.map((units, at) => (at % 2 ? planeY(units / UNITS_PER_DEGREE) : units))),
    );
  }

  addRelation(place: number, members: readonly Member[]): void {
    this.#start(place, RELATION);
    const list: number[] = [];
    for (const { place: member, role } of members) {
      if (!this.#roles.has(role)) this.#roles.set(role, this.#roleNames.push(role) - 1);
      list.push(member, this.#roles.get(role)!);
    }
    this.store.add([list]);
  }

  /** Makes an area of the relation that was added last, and returns its rings. */
  addArea(place: number, map: Box): Path[] {
    const { rings, flaw } = this.#assemble(place, map);
    this.store.data[this.#records[place]] |= IS_AREA | (FLAWS.indexOf(flaw) << FLAW_SHIFT);
    this.store.add(rings);
    return rings;
  }

  #start(place: number, flags: number): void {
    if (place >= this.#records.length) this.#records = withRoom(this.#records, place + 1);
    this.#records[place] = this.store.length;
    this.store.reserve(1)[this.store.length++] = flags;
  }

  #flags(place: number): number {
    return this.store.data[this.#records[place] ?? 0];
  }

  /** No object has this place or a higher one. */
  get placeCount(): number {
    return this.#records.length;
  }

  kindOf(place: number): number {
    return this.#flags(place) & KIND_BITS;
  }

  /** The shape of a node or a way. */
  shapeOf(place: number): number {
    return (this.#records[place] ?? 0) + 1;
  }

  isWholeWay(place: number): boolean {
    return this.#flags(place) === WAY;
  }

  /** Tells an area from a line. A way that an extract has cut counts as one, and so gets no label. */
  isClosed(place: number): boolean {
    if (!this.isWholeWay(place)) return (this.#flags(place) & (IS_AREA | IS_CUT)) !== 0;
    const [{ data }, path] = [this.store, this.shapeOf(place) + 1];
    const [first, last] = [path + PATH_HEAD, path + data[path]];
    return data[first] === data[last] && data[first + 1] === data[last + 1];
  }

  #members(place: number): Member[] {
    if (this.kindOf(place) !== RELATION) return [{ place, role: 'outer' }];
    const [list] = this.store.paths(this.shapeOf(place));
    const members: Member[] = [];
    for (let at = 0; at < list.length; at += 2) members.push({ place: list[at], role: this.#roleNames[list[at + 1]] });
    return members;
  }

  /** The place of a relation's first node with the first of these roles that any has. */
  nodeWithRole(place: number, roles: readonly string[]): number | undefined {
    const nodes = this.#members(place).filter((member) => member.place >= 0 && this.kindOf(member.place) === NODE);
    return roles.flatMap((role) => nodes.filter((node) => node.role === role)).at(0)?.place;
  }

  /** The ways of a relation, each once, or the way itself. */
  #ways(place: number): { ways: Strand[]; missing: number } {
    const [seen, ways] = [new Set<number>(), [] as Strand[]];
    let missing = 0;
    for (const member of this.#members(place)) {
      const marks = member.role === 'outer' ? ROLE.outer : member.role === 'inner' ? ROLE.inner : ROLE.other;
      if (member.place < 0 || this.#flags(member.place) & IS_CUT) missing |= marks;
      if (member.place < 0 || this.kindOf(member.place) !== WAY || seen.has(member.place)) continue;
      seen.add(member.place);
      for (const path of this.store.paths(this.shapeOf(member.place))) ways.push({ path, marks });
    }
    return { ways, missing };
  }

  /** The box of a relation's ways, or of the way itself. */
  boxOf(place: number): Box {
    return this.#ways(place).ways.reduce((box, { path }) => pathBox(path, box), pathBox([]));
  }

  linesOf(place: number): Path[] {
    const lines = this.#ways(place).ways.map(({ path }) => path);
    return joinLines(
      lines.filter(({ length }) => length >= 4),
      false,
    );
  }

  /** Returns the shape of a relation's rings, or of those of a way that lacks nodes. It may have none. */
  areaOf(place: number, map: Box): { shape: number; flaw: Area['flaw'] } {
    const [flags, list] = [this.#flags(place), this.shapeOf(place) + 1];
    if (flags & IS_AREA) return { shape: list + PATH_HEAD + this.store.data[list], flaw: FLAWS[flags >> FLAW_SHIFT] };
    const { rings, flaw } = this.#assemble(place, map);
    return { shape: this.store.add(rings), flaw };
  }

  #assemble(place: number, map: Box): Area {
    const { ways, missing } = this.#ways(place);
    return assembleArea(ways, missing, map);
  }

  save(file: string): void {
    const parts = [
      this.#records,
      this.store.data.subarray(0, this.store.length),
      Buffer.from(JSON.stringify(this.#roleNames)),
    ];
    withFile(file, 'w', (fd) => {
      for (const part of [Float64Array.from(parts, ({ length }) => length), ...parts]) writeAll(fd, bytesOf(part));
    });
  }

  /** The store has room for the cuts that drawing makes, and this much more. */
  static load(file: string, room: number): ObjectShapes {
    return withFile(file, 'r', (fd) => {
      const lengths = new Float64Array(3);
      readSync(fd, lengths, 0, lengths.byteLength, 0);
      const shapes = new ObjectShapes(new ShapeStore(3 * lengths[1] + room));
      [shapes.#records, shapes.store.length] = [new Uint32Array(lengths[0]), lengths[1]];
      let offset = lengths.byteLength;
      for (const part of [shapes.#records, shapes.store.data.subarray(0, lengths[1])])
        offset += readAt(fd, offset, part.byteLength, bytesOf(part)).length;
      shapes.#roleNames = JSON.parse(readAt(fd, offset, lengths[2]).toString());
      return shapes;
    });
  }
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
