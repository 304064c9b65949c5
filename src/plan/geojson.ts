import { type Rect, rectBounds } from '../geo/grid.js';
import { sliceName } from '../geo/slice-name.js';

/** Slices as a FeatureCollection. Whatever a slice has beside its rectangle becomes its properties. */
export function slicesGeoJson(slices: readonly { readonly rect: Rect }[]): string {
  const features = slices.map(({ rect, ...properties }) => {
    const [west, south, east, north] = rectBounds(rect);
    const ring = [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
      [west, south],
    ];
    const geometry = { type: 'Polygon', coordinates: [ring] };
    return JSON.stringify({ type: 'Feature', properties: { name: sliceName(rect), ...properties }, geometry });
  });
  return `{"type":"FeatureCollection","features":[\n${features.join(',\n')}\n]}\n`;
}
