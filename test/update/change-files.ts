import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { changeXml, typeOf } from '../support/change-xml.js';
import { scratchDir } from '../support/scratch.js';

export { changeXml, create, modify, remove } from '../support/change-xml.js';

const LISTS = { node: 'nodes', way: 'ways', relation: 'relations' };

export function writeChanges(edits, name = 'changes.osc') {
  const file = path.join(scratchDir(), name);
  writeFileSync(file, name.endsWith('.gz') ? gzipSync(changeXml(edits)) : changeXml(edits));
  return file;
}

/** The data after the edits, one by one, worked out without osmium. */
export function edited(data, edits) {
  const byId = Object.fromEntries(
    Object.values(LISTS).map((list) => [list, new Map(data[list].map((object) => [object.id, object]))]),
  );
  for (const { action, object } of edits) {
    const objects = byId[LISTS[typeOf(object)]];
    if (action === 'delete') objects.delete(object.id);
    else objects.set(object.id, object);
  }
  return Object.fromEntries(
    Object.entries(byId).map(([list, objects]) => [list, [...objects.values()].sort((a, b) => a.id - b.id)]),
  );
}
