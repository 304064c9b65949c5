/** Takes a whole tile through the steps that its layers ask for. The result depends on nothing but the tile and its zoom. */
import { appliesAt, type Finishing, type FinishingStep } from '../config/finishing-steps.js';
import type { Layer } from '../formats/mvt/tile.js';
import type { VectorLayer } from '../formats/tileset/metadata.js';
import { dropFeatures, dropFields, transliterateFields } from './fields.js';
import { markFirst, rankPoints, sortFeatures, thinPoints } from './labels.js';
import { joinLayerLines } from './lines.js';
import { unitePolygons } from './polygons.js';

/** A layer that no step changes is returned as it is. */
export function finishLayers(layers: readonly Layer[], zoom: number, finishing: Finishing): Layer[] {
  return layers.map((layer) => {
    const steps = Object.hasOwn(finishing, layer.name) ? finishing[layer.name] : [];
    return steps.filter((step) => appliesAt(step, zoom)).reduce((given, step) => takeStep(given, step, zoom), layer);
  });
}

/** Lists the fields that the steps add, and no longer those that they drop from every feature. */
export function describeFinished(layer: VectorLayer, steps: readonly FinishingStep[]): VectorLayer {
  const fields = new Map(Object.entries(layer.fields));
  for (const step of steps) {
    if (step.step === 'rank') fields.set('rank', 'Number');
    if (step.step === 'mark_first' && fields.has(step.per)) fields.set(step.field, 'Number');
    if (step.step === 'drop_fields' && !step.minzoom && step.maxzoom === undefined && !step.until)
      for (const field of step.fields) fields.delete(field);
  }
  return { ...layer, fields: Object.fromEntries(fields) };
}

function takeStep(layer: Layer, step: FinishingStep, zoom: number): Layer {
  switch (step.step) {
    case 'unite':
      return unitePolygons(layer, step);
    case 'join':
      return joinLayerLines(layer, step);
    case 'sort':
      return sortFeatures(layer, step);
    case 'thin':
      return thinPoints(layer, step);
    case 'rank':
      return rankPoints(layer, step);
    case 'mark_first':
      return markFirst(layer, step);
    case 'transliterate':
      return transliterateFields(layer, step);
    case 'drop_fields':
      return dropFields(layer, step, zoom);
    case 'drop_features':
      return dropFeatures(layer, step);
    // It needs the shapefile, so the rendering has done it.
    case 'fill_tiles':
      return layer;
  }
}
