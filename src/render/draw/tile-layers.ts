/** Makes the layers of one tile from the pieces that lie in it, by the rules of the profile's config. */
import { encodeGeometry } from '../../formats/mvt/geometry.js';
import { DEFAULT_EXTENT, type Feature, type Layer, LINE, POINT } from '../../formats/mvt/tile.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';
import type { Path, Polygon } from '../../geo/path.js';
import { tileBox } from '../../geo/plane.js';
import type { Look } from '../../tilemaker/calls.js';
import type { TilemakerConfig } from '../../tilemaker/config.js';
import { type TileRules, tileRules } from '../../tilemaker/layer-rules.js';
import type { Features } from './features.js';
import { FEATURE, type PieceList, SHAPE } from './pieces.js';
import { combinePolygons, TileGeometry } from './tile-geometry.js';

/** These pieces become one feature. */
interface Group extends Omit<Feature, 'geometry'> {
  readonly look: Look;
  readonly rules: TileRules;
  readonly into: Feature[];
  paths: Path[];
  polygons: Polygon[];
  count: number;
}

type OpenLayer = Layer & { readonly values: Uint8Array[]; readonly features: Feature[] };

export class TileLayers {
  /** For each of the slice's values, these have the layer that used it last, and its number there. */
  readonly #valueLayers: Float64Array;
  readonly #valueNumbers: Uint32Array;
  readonly #valueBytes: ArrayBufferLike;
  #layerCount = 0;

  constructor(
    private readonly features: Features,
    private readonly config: TilemakerConfig,
  ) {
    this.#valueLayers = new Float64Array(features.calls.values.count);
    this.#valueNumbers = new Uint32Array(features.calls.values.count);
    this.#valueBytes = features.calls.values.text.bytes.buffer;
  }

  draw({ z, x, y }: TileAddress, { start, end }: PieceList): Layer[] {
    const [{ features }, { pieces }, { settings }] = [this, this.features, this.config];
    const extent = settings.high_resolution && z === settings.maxzoom ? 2 * DEFAULT_EXTENT : DEFAULT_EXTENT;
    const geometry = new TileGeometry(pieces.store, tileBox(z, x, y), extent);
    const layers: OpenLayer[] = [];
    let group: Group | undefined;
    let rules!: TileRules;
    let layer!: OpenLayer;
    for (let at = start, ruledLayer = -1, room = 0; at < end; at++) {
      const piece = pieces.lists[at];
      if (!pieces.showsAt(piece, z)) continue;
      const feature = pieces.fields[piece + FEATURE];
      const look = features.lookOf(feature);
      if (look.layer !== ruledLayer) {
        const { name, config } = features.layers[(ruledLayer = look.layer)];
        rules = tileRules(config, this.config, z, y);
        room = rules.featureLimit;
        if (layer?.name !== name) layers.push((layer = this.#startLayer(name, extent)));
      }
      if (room === 0) continue;

      const type = pieces.typeOf(piece);
      const id = settings.include_ids ? features.idOf(feature) : undefined;
      const tags = group?.look === look ? group.tags : this.#tagsOf(look, z, layer.values);
      const combines = type === LINE ? rules.combinesLines : type !== POINT && rules.combinesPolygons;
      if (!combines || !group || !isAlike(group, look, type, id, tags)) {
        if (group) finishGroup(group, geometry);
        group = { id, type, tags, look, rules, into: layer.features, paths: [], polygons: [], count: 0 };
      }
      const [shape, before] = [pieces.fields[piece + SHAPE], group.paths.length + group.polygons.length];
      if (type === POINT) group.paths = [geometry.point(shape)];
      else if (type === LINE) geometry.addLines(shape, group.paths);
      else if (before === 0) group.polygons = geometry.polygons(shape, rules);
      else for (const polygon of geometry.polygons(shape, rules)) group.polygons.push(polygon);
      if (group.paths.length + group.polygons.length === before) continue;
      group.count++;
      room--;
    }
    if (group) finishGroup(group, geometry);
    return layers.filter((each) => each.features.length > 0);
  }

  #startLayer(name: string, extent: number): OpenLayer {
    this.#layerCount++;
    return {
      name,
      version: this.config.settings.mvt_version ?? 2,
      extent,
      keys: this.features.calls.keys,
      values: [],
      features: [],
    };
  }

  #tagsOf({ start, end }: Look, zoom: number, layerValues: Uint8Array[]): number[] {
    const [{ attributes, values }, tags] = [this.features.calls, [] as number[]];
    for (let at = start; at < end; at += 3) {
      if (attributes[at + 2] > zoom) continue;
      const value = attributes[at + 1];
      if (this.#valueLayers[value] !== this.#layerCount) {
        this.#valueLayers[value] = this.#layerCount;
        const [from, to] = [values.starts[value], values.starts[value + 1]];
        this.#valueNumbers[value] = layerValues.push(new Uint8Array(this.#valueBytes, from, to - from)) - 1;
      }
      tags.push(attributes[at], this.#valueNumbers[value]);
    }
    return tags;
  }
}

function isAlike(group: Group, look: Look, type: number, id: number | undefined, tags: readonly number[]): boolean {
  if (group.type !== type || group.id !== id || group.look.layer !== look.layer || group.look.zOrder !== look.zOrder)
    return false;
  return group.tags === tags || (group.tags.length === tags.length && tags.every((tag, at) => tag === group.tags[at]));
}

function finishGroup({ id, type, tags, rules, into, paths, polygons, count }: Group, geometry: TileGeometry): void {
  let drawn = type === LINE ? geometry.finishLines(paths, rules) : paths;
  if (polygons.length === 1) drawn = polygons[0];
  else
    for (const polygon of count > 1 ? combinePolygons(polygons) : polygons)
      for (const ring of polygon) drawn.push(ring);
  if (drawn.length > 0) into.push({ id, type, tags, geometry: encodeGeometry(type, drawn) });
}
