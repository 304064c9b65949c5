import type { Build } from '../build/build.js';
import type { Farm } from '../build/farm.js';
import { SgpmError } from '../errors.js';
import type { CostModel } from '../plan/cost-model.js';
import type { Scene } from '../render/scene.js';
import type { InputRecord } from '../state/records.js';

export const openQueueFarm: (build: Build, scene: Scene, input: InputRecord, model: CostModel) => Promise<Farm> = () =>
  Promise.reject(new SgpmError('queue', '--queue does not work yet.'));
