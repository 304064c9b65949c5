import type { Feature, Layer } from '../formats/mvt/tile.js';
import { type Path, pathBox } from '../geo/path.js';

/**
 * Replaces each kind of feature of one geometry type by what `change` makes of it. Features are of one kind if they
 * have the same ID and attributes. A kind takes the place of its first feature in the drawing order.
 */
export function changeKinds(layer: Layer, type: number, change: (alike: Feature[]) => Feature[]): Layer {
  const kinds = new Map<string, Feature[]>();
  const order: Feature[][] = [];
  let last: Feature | undefined;
  let ofLast: Feature[] = [];
  for (const feature of layer.features) {
    if (feature.type !== type) {
      order.push([feature]);
      continue;
    }
    // Features that are drawn alike follow each other, and share their list of attributes.
    if (feature.tags !== last?.tags || feature.id !== last.id) {
      const kind = kindOf((last = feature));
      if (!kinds.has(kind)) kinds.set(kind, order[order.push([]) - 1]);
      ofLast = kinds.get(kind)!;
    }
    ofLast.push(feature);
  }
  if (kinds.size === 0) return layer;
  const features: Feature[] = [];
  for (const alike of order)
    for (const feature of alike[0].type === type ? change(alike) : alike) features.push(feature);
  return { ...layer, features };
}

function kindOf({ id, tags }: Feature): string {
  if (tags.length === 0) return `${id}`;
  // Two slices can give the same attributes in different orders.
  const pairs: number[] = [];
  for (let at = 0; at < tags.length; at += 2) {
    let place = at;
    for (; place > 0 && pairs[place - 2] > tags[at]; place -= 2) {
      pairs[place] = pairs[place - 2];
      pairs[place + 1] = pairs[place - 1];
    }
    pairs[place] = tags[at];
    pairs[place + 1] = tags[at + 1];
  }
  return `${id} ${pairs.join()}`;
}

/** Only such a shape may be dropped for its size. Any other shows in a neighbouring tile too, which sees less of it. */
export function liesInTile(path: Path, extent: number): boolean {
  const [minX, minY, maxX, maxY] = pathBox(path);
  return minX >= 0 && minY >= 0 && maxX <= extent && maxY <= extent;
}
