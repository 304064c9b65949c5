/** What the keys of a tilemaker config mean for the drawing of each layer. */
import { metresPerUnit, PLANE_UNITS_PER_DEGREE, tileEdge } from '../geo/plane.js';
import type { LayerConfig, TilemakerConfig } from './config.js';

export interface LayerRules {
  /** The tiles call the layer by this name, which it shares with those that write to it. */
  readonly name: string;
  /** Layers are drawn in this order. */
  readonly rank: number;
  /** This is 1 where a feature with a higher z-order comes later, and else -1. */
  readonly direction: number;
  readonly config: LayerConfig;
}

/** Lengths are in units of the plane. */
export interface TileRules {
  readonly tolerance: number;
  readonly dropsTriangles: boolean;
  /** A ring is left out if a square of its area has a shorter side. */
  readonly leastSize: number;
  readonly combinesLines: boolean;
  readonly combinesPolygons: boolean;
  readonly featureLimit: number;
}

/** Returns the rules of the config's layers, in their order. */
export function layerRules({ layers }: TilemakerConfig): LayerRules[] {
  const names = Object.keys(layers);
  const targetOf = (name: string): string => (layers[name].write_to ? targetOf(layers[name].write_to) : name);
  return Object.values(layers).map((config, index) => ({
    name: targetOf(names[index]),
    rank: names.indexOf(targetOf(names[index])) * names.length + index,
    direction: (config.z_order_ascending ?? !config.feature_limit) ? 1 : -1,
    config,
  }));
}

/** The defaults and the arithmetic are tilemaker's, also where its manual names other units. */
export function tileRules(layer: LayerConfig, { settings }: TilemakerConfig, zoom: number, row: number): TileRules {
  const { simplify_below: simplifyBelow = 0, filter_below: filterBelow = 0, feature_limit: limit = 0 } = layer;
  const degreesIn = (metres: number): number =>
    metres / metresPerUnit(tileEdge(zoom, row + 0.5)) / PLANE_UNITS_PER_DEGREE;
  const level = (layer.simplify_length ?? 0) > 0 ? degreesIn(layer.simplify_length!) : (layer.simplify_level ?? 0.01);
  const degrees = zoom < simplifyBelow ? level * (layer.simplify_ratio ?? 2) ** (simplifyBelow - 1 - zoom) : 0;
  const squareDegrees = zoom < filterBelow ? degreesIn(layer.filter_area ?? 0.5) * 2 ** (filterBelow - 1 - zoom) : 0;
  return {
    tolerance: Math.max(0, degrees) * PLANE_UNITS_PER_DEGREE,
    dropsTriangles: layer.simplify_algorithm === 'visvalingam',
    leastSize: Math.sqrt(Math.max(0, squareDegrees)) * PLANE_UNITS_PER_DEGREE,
    combinesLines: zoom < (layer.combine_lines_below ?? settings.combine_below ?? 0),
    combinesPolygons: zoom < (layer.combine_polygons_below ?? 0),
    featureLimit: limit > 0 && zoom < (layer.feature_limit_below ?? Infinity) ? limit : Infinity,
  };
}
