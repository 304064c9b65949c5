/** Draws and finishes a slice's tiles in one pass, so that each tile is encoded once. */
import { describeFinished, finishLayers } from '../finish/finish-tile.js';
import { drawSlice } from '../render/draw/draw-slice.js';
import type { DrawJob } from '../render/draw/job.js';
import { taskPeakMb } from '../threads/peak.js';
import { finishingOf } from '../tilemaker/config.js';

export interface Drawn {
  /** It is undefined if the drawing was given up, because it took more than the job's memory. */
  readonly flawedAreas?: string[];
  readonly peakMb: number;
}

class OverBudget extends Error {}

export function draw(job: DrawJob): Drawn {
  const finishing = finishingOf(job.config) ?? {};
  try {
    const flawedAreas = drawSlice(job, {
      layers: (layers, zoom) => finishLayers(layers, zoom, finishing),
      describe: (layer) => describeFinished(layer, Object.hasOwn(finishing, layer.id) ? finishing[layer.id] : []),
      pulse: () => {
        if (taskPeakMb() > job.memoryMb) throw new OverBudget();
      },
    });
    return { flawedAreas, peakMb: taskPeakMb() };
  } catch (error) {
    if (error instanceof OverBudget) return { peakMb: taskPeakMb() };
    throw error;
  }
}

export { compareDrawings as compare } from '../render/draw/compare.js';
