import type { Box } from './path.js';

/** Groups boxes that come within `reach` of each other, directly or through others. Returns their places in the list. */
export function clusterBoxes(boxes: readonly Box[], reach: number): number[][] {
  const leaders = Int32Array.from(boxes.keys());
  const leaderOf = (index: number): number => {
    while (leaders[index] !== index) index = leaders[index] = leaders[leaders[index]];
    return index;
  };
  const order = [...boxes.keys()].sort((a, b) => boxes[a][0] - boxes[b][0] || boxes[a][1] - boxes[b][1]);
  const open: number[] = [];
  for (const index of order) {
    const [minX, minY, , maxY] = boxes[index];
    let stillOpen = 0;
    for (const other of open) {
      const box = boxes[other];
      if (box[2] + reach < minX) continue;
      open[stillOpen++] = other;
      if (box[1] <= maxY + reach && box[3] + reach >= minY) leaders[leaderOf(index)] = leaderOf(other);
    }
    open[stillOpen] = index;
    open.length = stillOpen + 1;
  }
  const clusters = new Map<number, number[]>();
  for (const index of order) {
    const leader = leaderOf(index);
    if (clusters.has(leader)) clusters.get(leader)!.push(index);
    else clusters.set(leader, [index]);
  }
  return [...clusters.values()];
}
