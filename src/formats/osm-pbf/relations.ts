import type { Columns } from './columns.js';

/** tilemaker builds polygons from multipolygons and boundaries, and from any relation with inner or outer members. */
export function areaTester(relations: Columns): (relation: number) => boolean {
  const { refStarts, roles, strings } = relations;
  const [type, multipolygon, boundary, inner, outer] = ['type', 'multipolygon', 'boundary', 'inner', 'outer'].map(
    (text) => strings.addText(text),
  );
  return (relation) =>
    [multipolygon, boundary].includes(relations.tagValue(relation, type)) ||
    roles.subarray(refStarts[relation], refStarts[relation + 1]).some((role) => role === inner || role === outer);
}
