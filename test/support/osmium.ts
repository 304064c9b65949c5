import { execaSync } from 'execa';

export const osmium = (...args) => execaSync('osmium', args, { maxBuffer: 2 ** 28 }).stdout;

const unescape = (text) => text.replace(/%([0-9a-f]+)%/g, (_, code) => String.fromCodePoint(parseInt(code, 16)));
const TYPES = { n: 'node', w: 'way', r: 'relation' };

/** A file's objects as osmium reads them, in the form that `writePbf` takes. */
export function readWithOsmium(file) {
  const data = { nodes: [], ways: [], relations: [] };
  for (const line of osmium('cat', file, '-f', 'opl,add_metadata=false').split('\n').filter(Boolean)) {
    const [head, tagField, first, second] = line.split(' ').map((field) => field.slice(1));
    const list = (field) => field.split(',').filter(Boolean);
    const tags = tagField ? Object.fromEntries(list(tagField).map((tag) => tag.split('=').map(unescape))) : undefined;
    const object = { id: Number(head), tags };
    if (line[0] === 'n') data.nodes.push({ ...object, lon: Number(first), lat: Number(second) });
    else if (line[0] === 'w') data.ways.push({ ...object, refs: list(first).map((ref) => Number(ref.slice(1))) });
    else {
      const members = list(first).map((item) => item.split('@'));
      const parsed = members.map(([ref, role]) => ({
        type: TYPES[ref[0]],
        ref: Number(ref.slice(1)),
        role: unescape(role),
      }));
      data.relations.push({ ...object, members: parsed });
    }
  }
  return data;
}
