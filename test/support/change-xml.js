/** Edits to OSM objects, and the change file that holds them. */
export const typeOf = (object) => ('lon' in object ? 'node' : 'refs' in object ? 'way' : 'relation');
export const create = (object, version = 1) => ({ action: 'create', object, version });
export const modify = (object, version = 2) => ({ action: 'modify', object, version });
export const remove = (object, version = 2) => ({ action: 'delete', object, version });

const escaped = (text) => String(text).replace(/[<&"\n]/g, (character) => `&#${character.charCodeAt(0)};`);

function element({ action, object, version }) {
  const type = typeOf(object);
  const children = [
    ...(object.refs ?? []).map((ref) => `<nd ref="${ref}"/>`),
    ...(object.members ?? []).map(
      ({ type, ref, role }) => `<member type="${type}" ref="${ref}" role="${escaped(role)}"/>`,
    ),
    ...Object.entries(object.tags ?? {}).map(([key, value]) => `<tag k="${escaped(key)}" v="${escaped(value)}"/>`),
  ];
  const position = type === 'node' && action !== 'delete' ? ` lon="${object.lon}" lat="${object.lat}"` : '';
  const head = `${type} id="${object.id}"${version ? ` version="${version}"` : ''}${position}`;
  return `<${action}><${head}>${action === 'delete' ? '' : children.join('')}</${type}></${action}>`;
}

export const changeXml = (edits) => `<osmChange version="0.6">\n${edits.map(element).join('\n')}\n</osmChange>\n`;
