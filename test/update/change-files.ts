import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { scratchDir } from '../support/scratch.js';

const LISTS = { node: 'nodes', way: 'ways', relation: 'relations' };

export const typeOf = (object) => ('lon' in object ? 'node' : 'refs' in object ? 'way' : 'relation');
export const create = (object, version = 1) => ({ action: 'create', object, version });
export const modify = (object, version = 2) => ({ action: 'modify', object, version });
export const remove = (object, version = 2) => ({ action: 'delete', object, version });

function element({ action, object, version }) {
  const type = typeOf(object);
  const children = [
    ...(object.refs ?? []).map((ref) => `<nd ref="${ref}"/>`),
    ...(object.members ?? []).map(({ type, ref, role }) => `<member type="${type}" ref="${ref}" role="${role}"/>`),
    ...Object.entries(object.tags ?? {}).map(([key, value]) => `<tag k="${key}" v="${value}"/>`),
  ];
  const position = type === 'node' && action !== 'delete' ? ` lon="${object.lon}" lat="${object.lat}"` : '';
  const head = `${type} id="${object.id}"${version ? ` version="${version}"` : ''}${position}`;
  return `<${action}><${head}>${action === 'delete' ? '' : children.join('')}</${type}></${action}>`;
}

export const changeXml = (edits) => `<osmChange version="0.6">\n${edits.map(element).join('\n')}\n</osmChange>\n`;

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
