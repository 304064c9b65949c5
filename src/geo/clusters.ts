import type { Box } from './path.js';

const WEST_LIMIT = 2 ** 24;

/** Groups boxes on the grid that come within `reach` of each other, directly or through others. Returns their places in the list. */
export function clusterBoxes(boxes: readonly Box[], reach: number): number[][] {
  const leaders = new Int32Array(boxes.length).map((_, index) => index);
  const leaderOf = (index: number): number => {
    while (leaders[index] !== index) index = leaders[index] = leaders[leaders[index]];
    return index;
  };
  // Each box's place in the sweep is its west edge times the count, plus its index.
  const count = boxes.length;
  const order = new Float64Array(count)
    .map((_, index) => (boxes[index][0] + WEST_LIMIT) * count + index)
    .sort()
    .map((place) => place % count);
  const open: number[] = [];
  for (let place = 0, openCount = 0; place < count; place++) {
    const index = order[place] | 0;
    const own = boxes[index];
    let stillOpen = 0;
    for (let at = 0; at < openCount; at++) {
      const box = boxes[open[at]];
      if (box[2] + reach < own[0]) continue;
      if (box[1] <= own[3] + reach && box[3] + reach >= own[1]) leaders[leaderOf(index)] = leaderOf(open[at]);
      open[stillOpen++] = open[at];
    }
    open[stillOpen] = index;
    openCount = stillOpen + 1;
  }
  const clusters: number[][] = [];
  const clusterOf = new Int32Array(count);
  for (let place = 0; place < count; place++) {
    const index = order[place] | 0;
    const leader = leaderOf(index);
    if (clusterOf[leader] > 0) clusters[clusterOf[leader] - 1].push(index);
    else clusterOf[leader] = clusters.push([index]);
  }
  return clusters;
}
