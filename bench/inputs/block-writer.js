/** Writes a PBF file as the planet is written, with author metadata if asked, which sgpm's own writer never adds. */
import { closeSync, openSync } from 'node:fs';
import { writeAll } from '../../dist/src/formats/file-bytes.js';
import { writeBlob } from '../../dist/src/formats/osm-pbf/blobs.js';
import { encodeHeader } from '../../dist/src/formats/osm-pbf/header.js';
import { MEMBER_KINDS } from '../../dist/src/formats/osm-pbf/write-objects.js';
import { ByteWriter } from '../../dist/src/formats/varint.js';

const OBJECTS_PER_BLOCK = 8000;

/** A packed field of differences. */
class Deltas extends ByteWriter {
  last = 0;
  add(value) {
    this.signed(value - this.last);
    this.last = value;
  }
  moveTo(message, field) {
    message.moveField(field, this);
    this.last = 0;
  }
}

export class BlockWriter {
  /** The objects that follow get this `{ version, seconds, changeset, uid }`, or no metadata. */
  edit;
  #fd;
  #count = 0;
  #strings = new Map();
  #deltas = Array.from({ length: 7 }, () => new Deltas());
  #plain = Array.from({ length: 8 }, () => new ByteWriter());

  constructor(file, bounds) {
    writeAll((this.#fd = openSync(file, 'w')), encodeHeader({ bounds }));
  }

  #string(text) {
    let index = this.#strings.get(text);
    if (index === undefined) this.#strings.set(text, (index = this.#strings.size + 1));
    return index;
  }

  /** `texts` are keys and values in turn. */
  node(id, lonUnits, latUnits, texts) {
    const [deltas, { edit }] = [this.#deltas, this];
    deltas[0].add(id);
    deltas[1].add(latUnits);
    deltas[2].add(lonUnits);
    for (const text of texts) this.#plain[0].varint(this.#string(text));
    this.#plain[0].varint(0);
    if (edit) {
      this.#plain[1].varint(edit.version);
      deltas[3].add(edit.seconds);
      deltas[4].add(edit.changeset);
      deltas[5].add(edit.uid);
      deltas[6].add(this.#string(edit.user));
    }
    if (++this.#count === OBJECTS_PER_BLOCK) this.flush();
  }

  /** A way has no `members`. For a relation they give the type and role of each of `refs`. */
  wayOrRelation(id, texts, refs, members) {
    const [first, second, message, group] = this.#plain;
    message.varintField(1, id);
    texts.forEach((text, at) => (at % 2 ? second : first).varint(this.#string(text)));
    message.moveField(2, first);
    message.moveField(3, second);
    if (this.edit) {
      const { version, seconds, changeset, uid, user } = this.edit;
      [version, seconds, changeset, uid, this.#string(user)].forEach((value, at) => first.varintField(at + 1, value));
      message.moveField(4, first);
    }
    for (const { type, role } of members ?? []) {
      first.varint(this.#string(role));
      second.varint(MEMBER_KINDS[type]);
    }
    message.moveField(8, first);
    for (const ref of refs) this.#deltas[0].add(ref);
    this.#deltas[0].moveTo(message, members ? 9 : 8);
    message.moveField(10, second);
    group.moveField(members ? 4 : 3, message);
    if (++this.#count === OBJECTS_PER_BLOCK) this.flush();
  }

  /** Ends the block. It has to be called after the last object of each type. */
  flush() {
    if (this.#count === 0) return;
    const [tags, versions, dense, group, info, table, block, out] = this.#plain;
    if (group.length === 0) {
      const [ids, lats, lons, ...edits] = this.#deltas;
      ids.moveTo(dense, 1);
      info.moveField(1, versions);
      edits.forEach((field, at) => field.moveTo(info, at + 2));
      dense.moveField(5, info);
      lats.moveTo(dense, 8);
      lons.moveTo(dense, 9);
      dense.moveField(10, tags);
      group.moveField(2, dense);
    }
    for (const text of ['', ...this.#strings.keys()]) table.bytesField(1, Buffer.from(text));
    block.moveField(1, table);
    block.moveField(2, group);
    writeBlob(out.clear(), 'OSMData', block.view, { level: 3 });
    writeAll(this.#fd, out.view);
    block.clear();
    this.#strings.clear();
    this.#count = 0;
  }

  close() {
    closeSync(this.#fd);
  }
}
