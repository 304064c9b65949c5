/** Gives each feature that the script asked for its true shape, and puts them in the order in which they are drawn. */
import { LINE, POINT, POLYGON } from '../../formats/mvt/tile.js';
import { RELATION } from '../../formats/osm-pbf/columns.js';
import { sourceShapes } from '../../formats/source-shapes.js';
import type { Area } from '../../geo/area.js';
import { rectBounds } from '../../geo/grid.js';
import { pointAlong, pointInside } from '../../geo/label-point.js';
import { type Box, boxesMeet } from '../../geo/path.js';
import { PLANE_SIDE, planeBox } from '../../geo/plane.js';
import { NOTHING, PATH_HEAD, ShapeStore } from '../../geo/shape-store.js';
import { limitGarbage } from '../../threads/garbage.js';
import { Calls, type Look } from '../../tilemaker/calls.js';
import { declutter } from '../../tilemaker/declutter.js';
import { readIdTable, standInAt } from '../../tilemaker/feed/id-table.js';
import { ObjectShapes } from '../../tilemaker/feed/object-shapes.js';
import { type LayerRules, layerRules } from '../../tilemaker/layer-rules.js';
import { FORM } from '../../tilemaker/lua/recorder.js';
import type { DrawJob } from './job.js';
import { Pieces } from './pieces.js';
import { addSourceGeometry } from './source-geometry.js';

const FORM_OF_TYPE = { [POINT]: FORM.node, [LINE]: FORM.line, [POLYGON]: FORM.area } as Record<number, Look['form']>;
const FLAWS = { cut: 'is cut by the extract', open: 'has no closed outline' };

const typeOf = ({ form }: Look): number => (form === FORM.area ? POLYGON : form === FORM.line ? LINE : POINT);

export class Features {
  readonly calls: Calls;
  readonly layers: LayerRules[];
  readonly pieces: Pieces;
  /** Each says which area is left out, wholly or in part, and why. */
  readonly flawedAreas = new Set<string>();
  readonly #objects: ObjectShapes;
  readonly #map: Box;
  /** The looks, in the order in which they are drawn. */
  readonly #looks: Look[];
  /** A feature is the place of its look among those, times `#placeCount`, plus its own place. */
  readonly #keys: Float64Array;
  readonly #placeCount: number;
  /** The places of the sources' shapes follow those of the objects. */
  readonly #sourceShapes: number[] = [];
  readonly #objectCount: number;
  /** A script often draws an object more than once, and these take long to make. */
  readonly #made = new Map<string, number>();
  #trueIdOf?: (standIn: number) => number | undefined;

  constructor(private readonly job: DrawJob) {
    const calls = (this.calls = new Calls(job.callsDir));
    limitGarbage();
    this.layers = layerRules(job.config);
    this.#map = planeBox(job.bounds);
    const room = job.sources.reduce((sum, { sizeBytes }) => sum + sizeBytes / 2, 2 ** 22) | 0;
    this.#objects = job.feed ? ObjectShapes.load(job.feed.shapesPath, room) : new ObjectShapes(new ShapeStore(room));
    this.#objectCount = this.#objects.placeCount;
    const sourceLooks = this.#addSources();
    this.#placeCount = this.#objectCount + sourceLooks.length;

    const { layers } = this;
    this.#looks = [...new Set([...calls.looks, ...sourceLooks])].sort(
      (a, b) =>
        layers[a.layer].rank - layers[b.layer].rank ||
        (a.zOrder - b.zOrder) * layers[a.layer].direction ||
        typeOf(a) - typeOf(b) ||
        a.hash - b.hash ||
        a.minZoom - b.minZoom ||
        a.form.charCodeAt(0) - b.form.charCodeAt(0) ||
        a.score - b.score,
    );
    const ranks = new Map(this.#looks.map((look, rank) => [look, rank * this.#placeCount]));
    this.#keys = new Float64Array(calls.featureCount + sourceLooks.length);
    for (let at = 0; at < calls.featureCount; at++)
      this.#keys[at] = ranks.get(calls.looks[calls.features[2 * at + 1]])! + calls.features[2 * at];
    sourceLooks.forEach(
      (look, at) => (this.#keys[calls.featureCount + at] = ranks.get(look)! + this.#objectCount + at),
    );
    this.#keys.sort();
    calls.features = new Uint32Array(0);
    this.pieces = new Pieces(this.#objects.store, this.#keys.length);
    this.#addPieces();
    this.#made.clear();
  }

  lookOf(feature: number): Look {
    return this.#looks[Math.floor(this.#keys[feature] / this.#placeCount)];
  }

  /** A source's shape has no ID. */
  idOf(feature: number): number | undefined {
    const place = this.#keys[feature] % this.#placeCount;
    if (place >= this.#objectCount) return undefined;
    const { idTypeBits } = this.job;
    const id =
      this.calls.newIds.get(place) ??
      this.#trueId(place) + (idTypeBits ? (this.#objects.kindOf(place) + 1) * 2 ** idTypeBits : 0);
    return id >= 0 ? Math.floor(id) : undefined;
  }

  /** It is the same for an object's features in any slice, and decides their order where they look alike. */
  objectOf(feature: number): number {
    const place = this.#keys[feature] % this.#placeCount;
    return 4 * this.#trueId(place) + this.#objects.kindOf(place);
  }

  #trueId(place: number): number {
    return (this.#trueIdOf ??= readIdTable(this.job.feed!.idTablePath))(standInAt(place))!;
  }

  /** Returns the look of each shape. */
  #addSources(): Look[] {
    const { sources, config, bounds } = this.job;
    const [looks, typed] = [[] as Look[], [] as Look[]];
    for (const { rows, fillsTiles, layerName, ...source } of sources) {
      const maxzoom = Math.min(config.settings.maxzoom, config.layers[layerName].maxzoom);
      let count = 0;
      for (const shape of sourceShapes(source)) {
        const row = rows[count++];
        if (count % 64 === 0) limitGarbage();
        for (const geometry of shape.geometries()) {
          const look = (typed[4 * row + geometry.type] ??= {
            ...this.calls.rowLooks[row],
            form: FORM_OF_TYPE[geometry.type],
          });
          for (const added of addSourceGeometry(this.#objects.store, geometry, { bounds, maxzoom, fillsTiles })) {
            this.#sourceShapes.push(added);
            looks.push(look);
          }
        }
      }
    }
    return looks;
  }

  #addPieces(): void {
    const { store } = this.#objects;
    const scored = this.layers.map(
      () => [] as { feature: number; shape: number; x: number; y: number; score: number; minZoom: number }[],
    );
    const [shapes, minZooms] = [new Int32Array(this.#keys.length).fill(NOTHING), new Uint8Array(this.#keys.length)];
    for (let feature = 0; feature < shapes.length; feature++) {
      const look = this.lookOf(feature);
      const { config } = this.layers[look.layer];
      const minZoom = Math.max(look.minZoom, config.minzoom);
      const isRepeat = this.#keys[feature] === this.#keys[feature - 1];
      if (isRepeat || minZoom > Math.min(config.maxzoom, this.job.config.settings.maxzoom)) continue;
      const shape = (shapes[feature] = this.#shapeOf(look, this.#keys[feature] % this.#placeCount));
      minZooms[feature] = minZoom;
      if (shape === NOTHING || typeOf(look) !== POINT) continue;
      // The last column of tiles holds its east edge too.
      const at = shape + 1 + PATH_HEAD;
      const [x, y] = [(store.data[at] = Math.min(store.data[at], PLANE_SIDE / 2 - 1)), store.data[at + 1]];
      if (config.declutter_below) scored[look.layer].push({ feature, shape, x, y, score: look.score, minZoom });
    }
    scored.forEach((points, layer) => declutter(points, this.layers[layer].config));
    for (const { feature, minZoom } of scored.flat()) minZooms[feature] = Math.min(31, minZoom);
    shapes.forEach((shape, feature) => {
      const look = this.lookOf(feature);
      if (shape !== NOTHING)
        this.pieces.add(feature, shape, typeOf(look), minZooms[feature], this.layers[look.layer].config.maxzoom);
    });
  }

  #shapeOf({ form, roles }: Look, place: number): number {
    const objects = this.#objects;
    if (place >= this.#objectCount) return this.#sourceShapes[place - this.#objectCount];
    const member = roles && objects.nodeWithRole(place, roles);
    if (form === FORM.node || member) return objects.shapeOf(member || place);
    if (!objects.isWholeWay(place)) {
      const key = `${form}${place}`;
      return this.#made.get(key) ?? this.#made.set(key, this.#assemble(form, place)).get(key)!;
    }
    const shape = objects.shapeOf(place);
    if (form === FORM.line) return shape;
    if (form === FORM.area) return objects.store.measureRings(shape);
    const paths = objects.store.paths(shape);
    const isArea = objects.isClosed(place) && paths[0].length >= 8;
    return this.#addPoint(isArea ? pointInside([paths[0].slice(2)], form === FORM.pole) : pointAlong(paths));
  }

  /** Takes a relation, or a way that lacks nodes. */
  #assemble(form: Look['form'], place: number): number {
    const objects = this.#objects;
    if (form === FORM.line || (form !== FORM.area && !objects.isClosed(place))) {
      const lines = objects.linesOf(place);
      return lines.length === 0
        ? NOTHING
        : form === FORM.line
          ? objects.store.add(lines)
          : this.#addPoint(pointAlong(lines));
    }
    const { shape, flaw } = objects.areaOf(place, this.#map);
    if (flaw && form === FORM.area) this.#noteFlaw(place, flaw);
    if (objects.store.data[shape] === 0) return NOTHING;
    return form === FORM.area
      ? objects.store.measureRings(shape)
      : this.#addPoint(pointInside(objects.store.paths(shape), form === FORM.pole));
  }

  #addPoint([x, y]: readonly number[]): number {
    return this.#objects.store.add([[Math.round(x), Math.round(y)]]);
  }

  /** A slice may have only a part of an area that does not touch it. */
  #noteFlaw(place: number, flaw: NonNullable<Area['flaw']>): void {
    const box = this.#objects.boxOf(place);
    if (!boxesMeet(box, this.#map) || !boxesMeet(box, planeBox(rectBounds(this.job.rect)))) return;
    const type = this.#objects.kindOf(place) === RELATION ? 'relation' : 'way';
    this.flawedAreas.add(`${type} ${this.#trueId(place)} ${FLAWS[flaw]}`);
  }
}
