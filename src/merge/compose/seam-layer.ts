import { decodeGeometry, encodeGeometry } from '../../formats/mvt/geometry.js';
import { type Feature, type Layer, LINE, POINT, POLYGON } from '../../formats/mvt/tile.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';
import type { Rect } from '../../geo/grid.js';
import { type Path, scalePaths } from '../../geo/path.js';
import { type Attributes, AttributeTable } from './attribute-table.js';
import { weave } from './draw-order.js';
import { LineSeam } from './line-seam.js';
import { PointSeam } from './point-seam.js';
import { PolygonSeam } from './polygon-seam.js';
import type { Seam, Shape } from './seam.js';
import { territoryOf } from './territory.js';

/** Features of one kind that follow each other in the drawing order. */
interface Batch extends Attributes, Pick<Feature, 'id' | 'type'> {
  readonly shapes: Shape[];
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
      const shape: Shape = { kind: batch.kind, paths: [], apart: [] };
      const paths = scalePaths(decodeGeometry(geometry), this.#head.extent / layer.extent);
      if (this.#seams.get(type)?.add(shape, paths)) batch.shapes.push(shape);
    }
    const drawn = batches.filter(({ shapes }) => shapes.length > 0);
    this.#batches = weave(this.#batches, drawn, (kept, twin) => {
      for (const shape of twin.shapes) kept.shapes.push(shape);
      kept.isCombined &&= twin.isCombined;
    });
  }

  finish(): Layer {
    for (const seam of this.#seams.values()) seam.finish();
    const features = this.#batches.flatMap((batch) => {
      const { id, type, tags } = batch;
      const drawn = this.#geometries(batch).filter((paths) => paths.length > 0);
      return drawn.map((paths) => ({ id, type, tags, geometry: encodeGeometry(type, paths) }));
    });
    const { keys, values } = this.#table;
    return { ...this.#head, keys, values, features: features.slice(0, this.featureLimit) };
  }

  /** Under a limit, features are neither combined nor split, so that the count means what it did. */
  #geometries({ shapes, isCombined }: Batch): Path[][] {
    if (this.featureLimit !== undefined) return shapes.map(({ paths, apart }) => paths.concat(apart.flat()));
    const inner = isCombined ? [shapes.flatMap(({ paths }) => paths)] : shapes.map(({ paths }) => paths);
    return inner.concat(shapes.flatMap(({ apart }) => apart));
  }
}
