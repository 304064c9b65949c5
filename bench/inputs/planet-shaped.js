/** Mixes a dense town, countryside, borders and giant lakes into an input with the planet's proportions. */
import { seededRandom } from '../../dist/src/sample/random.js';
import { writeCopies } from './copies.js';
import { makeTemplate, readTemplate } from './template.js';

/** The planet has 10.46 billion nodes, 1.167 billion ways and 14.1 million relations. */
export const PLANET_NODES = 10.46e9;
const WAYS_PER_NODE = 1.167e9 / PLANET_NODES;
const RELATIONS_PER_NODE = 14.1e6 / PLANET_NODES;
/** Each lake has this share of all nodes, up to a million. */
const LAKE_SHARES = [1 / 400, 1 / 1000, 1 / 2000];
const CELL_DEGREES = 0.5;
const TOWNS_PER_CITY = 36;
const ORIGIN = [5, 40];

/** `town`, `countryside` and `borders` name PBF files. The borders are taken once, where they lie. */
export function writePlanetShaped(file, { nodes, ...files }) {
  const [town, countryside] = [files.town, files.countryside].map(readTemplate);
  const count = (template, kind) => template.objects[kind].length;
  const [dense, sparse] = [town, countryside].map((template) => count(template, 1) / count(template, 0));
  const townShare = Math.max(0.1, Math.min(0.9, (WAYS_PER_NODE - sparse) / (dense - sparse) || 0));
  const [townCount, fieldCount] = [
    (townShare * nodes) / count(town, 0),
    ((1 - townShare) * nodes) / count(countryside, 0),
  ].map(Math.ceil);
  const relationShare =
    (RELATIONS_PER_NODE * nodes) / (townCount * count(town, 2) + fieldCount * count(countryside, 2));

  const random = seededRandom(2);
  const hasRelation = () => random() < relationShare;
  const columns = Math.ceil(Math.sqrt(fieldCount));
  const cornerOf = (cell) =>
    [cell % columns, Math.floor(cell / columns)].map((step, axis) => ORIGIN[axis] + step * CELL_DEGREES);
  // The countryside is stretched, because the planet has far fewer nodes in a tile than a well-mapped valley.
  const copies = Array.from({ length: fieldCount }, (_, cell) => ({
    template: countryside,
    corner: cornerOf(cell),
    scale: 1 + random(),
    hasRelation,
  }));
  for (let copy = 0, city; copy < townCount; copy++) {
    const place = copy % TOWNS_PER_CITY;
    if (place === 0) city = cornerOf(Math.floor(random() * fieldCount));
    const corner = [city[0] + (place % 6) * 0.035, city[1] + Math.floor(place / 6) * 0.03];
    copies.push({ template: town, corner, scale: 1 + 0.1 * random(), hasRelation });
  }
  for (const share of LAKE_SHARES)
    copies.push({
      template: lake(Math.min(1e6, Math.ceil(share * nodes))),
      corner: cornerOf(Math.floor(random() * fieldCount)),
    });
  const borders = files.borders && readTemplate(files.borders);
  if (borders) copies.push({ template: borders, corner: borders.bounds.slice(0, 2) });
  writeCopies(file, copies, { likePlanet: true });
}

/** Its shore has bays of every size, and a node about every 10 metres. */
function lake(nodeCount) {
  const radius = nodeCount / 5e5;
  const nodes = Array.from({ length: nodeCount }, (_, id) => {
    const angle = (2 * Math.PI * id) / nodeCount;
    let reach = radius;
    for (let waves = 3; waves < nodeCount / 8; waves *= 3)
      reach += (0.3 * radius * Math.sin(waves * (angle + 1))) / waves ** 0.85;
    return { id, lon: 2 * reach * Math.cos(angle), lat: reach * Math.sin(angle) };
  });
  const ways = Array.from({ length: Math.ceil(nodeCount / 1500) }, (_, id) => ({
    id,
    refs: Array.from({ length: Math.min(1500, nodeCount - 1500 * id) + 1 }, (_, at) => (1500 * id + at) % nodeCount),
  }));
  const members = ways.map(({ id }) => ({ type: 'way', role: 'outer', ref: id }));
  return makeTemplate({
    nodes,
    ways,
    relations: [{ id: 0, members, tags: { type: 'multipolygon', natural: 'water', name: 'Lake' } }],
  });
}
