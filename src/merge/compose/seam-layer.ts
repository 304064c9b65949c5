import { decodeGeometry, encodeGeometry } from '../../formats/mvt/geometry.js';
import { type Feature, type Layer, LINE, POINT, POLYGON } from '../../formats/mvt/tile.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';
import type { Rect } from '../../geo/grid.js';
import { type Path, scalePaths } from '../../geo/path.js';
import { type Attributes, AttributeTable } from './attribute-table.js';
import { weave } from './draw-order.js';
import { LineSeam } from './line-seam.js';
import { inPortions } from './portions.js';
import { PointSeam } from './point-seam.js';
import { PolygonSeam } from './polygon-seam.js';
import type { Seam, Shape } from './seam.js';
import { territoryOf } from './territory.js';

/** What lies well inside its slice waits encoded, in a tenth of the memory. The seam may add `paths` later. */
interface HeldShape extends Shape {
  inner?: Uint8Array;
}

/** Features of one kind that follow each other in the drawing order. */
interface Batch extends Attributes, Pick<Feature, 'id' | 'type'> {
  shapes: HeldShape[];
  /** No slice has two of them in a row, as when tilemaker has combined them. Then one feature does for all slices. */
  isCombined: boolean;
}

/** One layer of a tile that spans slices. It holds only what it will draw, and takes the slices one at a time. */
export class SeamLayer {
  readonly #table = new AttributeTable();
  readonly #head: Pick<Layer, 'name' | 'version' | 'extent'>;
  readonly #seams: Map<number, Seam>;
  #batches: Batch[] = [];

  constructor(
    { name, version, extent }: Layer,
    private readonly tile: TileAddress,
    private featureLimit: number | undefined,
  ) {
    this.#head = { name, version, extent };
    this.#seams = new Map<number, Seam>([
      [POINT, new PointSeam()],
      [LINE, new LineSeam(extent)],
      [POLYGON, new PolygonSeam(extent)],
    ]);
  }

  add(layer: Layer, rect: Rect): void {
    // Then the limit is that of just one of the profile's layers that write to this one.
    if (layer.features.length > (this.featureLimit ?? Infinity)) this.featureLimit = undefined;
    const territory = territoryOf(rect, this.tile, this.#head.extent);
    for (const seam of this.#seams.values()) seam.enter(territory);
    const attributesOf = this.#table.adopt(layer);
    const batches: Batch[] = [];
    for (const feature of layer.features) {
      const { id, type, geometry } = feature;
      const attributes = attributesOf(feature);
      let batch = batches.at(-1);
      if (batch?.kind === attributes.kind) batch.isCombined = false;
      else batches.push((batch = { ...attributes, id, type, shapes: [], isCombined: type !== POINT }));
      const shape: HeldShape = { kind: batch.kind, paths: [], apart: [], inner: undefined };
      const paths = scalePaths(decodeGeometry(geometry), this.#head.extent / layer.extent);
      if (!this.#seams.get(type)?.add(shape, paths)) continue;
      if (shape.paths.length > 0) shape.inner = encodeGeometry(type, shape.paths.splice(0));
      // An array that is pushed to takes room for many, and most batches have one shape.
      if (batch.shapes.length === 0) batch.shapes = [shape];
      else batch.shapes.push(shape);
    }
    const drawn = batches.filter(({ shapes }) => shapes.length > 0);
    this.#batches = weave(this.#batches, drawn, (kept, twin) => {
      for (const shape of twin.shapes) kept.shapes.push(shape);
      kept.isCombined &&= twin.isCombined;
    });
  }

  finish(): Layer {
    for (const seam of this.#seams.values()) seam.finish();
    const features: Feature[] = [];
    for (const batch of this.#batches.splice(0)) {
      const { id, type, tags } = batch;
      for (const geometry of this.#geometries(batch)) features.push({ id, type, tags, geometry });
      batch.shapes = [];
    }
    const { keys, values } = this.#table;
    return { ...this.#head, keys, values, features: features.slice(0, this.featureLimit) };
  }

  /** Under a limit, features are neither combined nor split, so that the count means what it did. */
  *#geometries({ type, shapes, isCombined }: Batch): Generator<Uint8Array> {
    const isLimited = this.featureLimit !== undefined;
    const groups =
      isCombined && !isLimited ? inPortions(shapes, ({ inner }) => inner?.length ?? 0) : shapes.map((shape) => [shape]);
    for (const group of groups) {
      const later = (shape: HeldShape): Path[] => (isLimited ? shape.paths.concat(shape.apart.flat()) : shape.paths);
      if (group.length === 1 && group[0].inner && later(group[0]).length === 0) yield group[0].inner;
      else {
        const paths = group.flatMap((shape) => (shape.inner ? decodeGeometry(shape.inner) : []).concat(later(shape)));
        if (paths.length > 0) yield encodeGeometry(type, paths);
      }
    }
    for (const { apart } of isLimited ? [] : shapes)
      for (const polygon of apart) if (polygon.length > 0) yield encodeGeometry(type, polygon);
  }
}
