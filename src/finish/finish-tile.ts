/** Takes a whole tile through the steps that its layers ask for. The result depends on nothing but the tile and its zoom. */
import { appliesAt, type Finishing, type FinishingStep } from '../config/finishing-steps.js';
import type { Layer } from '../formats/mvt/tile.js';
import { dropFields, transliterateFields } from './fields.js';
import { sortFeatures, thinPoints } from './labels.js';
import { joinLayerLines } from './lines.js';
import { unitePolygons } from './polygons.js';

/** A layer that no step changes is returned as it is. */
export function finishLayers(layers: readonly Layer[], zoom: number, finishing: Finishing): Layer[] {
  return layers.map((layer) => {
    const steps = Object.hasOwn(finishing, layer.name) ? finishing[layer.name] : [];
    return steps.filter((step) => appliesAt(step, zoom)).reduce(takeStep, layer);
  });
}

function takeStep(layer: Layer, step: FinishingStep): Layer {
  switch (step.step) {
    case 'unite':
      return unitePolygons(layer, step);
    case 'join':
      return joinLayerLines(layer, step);
    case 'sort':
      return sortFeatures(layer, step);
    case 'thin':
      return thinPoints(layer, step);
    case 'transliterate':
      return transliterateFields(layer, step);
    case 'drop_fields':
      return dropFields(layer, step);
    // It needs the shapefile, so the rendering has done it.
    case 'fill_tiles':
      return layer;
  }
}
