/** Mends what tilemaker gets wrong within one tile: points that belong to other tiles, and rings that wind backwards. */
import { decodeGeometry, encodeGeometry, findStrayness, isWoundRight } from '../formats/mvt/geometry.js';
import { type Feature, type Layer, POINT, POLYGON, TILEMAKER_BUFFER } from '../formats/mvt/tile.js';
import { groupRings } from '../geo/path.js';

/** Returns the very same layer if it is sound. */
export function repairLayer(layer: Layer): Layer {
  const bufferUnits = Math.ceil(layer.extent * TILEMAKER_BUFFER);
  const isSound = ({ type, geometry }: Feature): boolean =>
    type === POLYGON ? isWoundRight(geometry) : type !== POINT || findStrayness(geometry, layer.extent) <= bufferUnits;
  if (layer.features.every(isSound)) return layer;

  const isInBuffer = (position: number): boolean => position >= -bufferUnits && position <= layer.extent + bufferUnits;
  const features = layer.features.flatMap((feature) => {
    if (isSound(feature)) return [feature];
    const paths = decodeGeometry(feature.geometry);
    const kept = feature.type === POINT ? paths.filter((point) => point.every(isInBuffer)) : groupRings(paths).flat();
    return kept.length > 0 ? [{ ...feature, geometry: encodeGeometry(feature.type, kept) }] : [];
  });
  return { ...layer, features };
}
