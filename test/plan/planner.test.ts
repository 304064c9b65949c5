import { expect, test } from 'vitest';
import { intersectRects, rectArea, WORLD } from '../../src/geo/grid.js';
import { CellCounts, cellKey } from '../../src/plan/cell-counts.js';
import { CostModel } from '../../src/plan/cost-model.js';
import { chooseLanes } from '../../src/plan/lanes.js';
import { planSlices, WEIGHTLESS } from '../../src/plan/planner.js';
import { seededRandom } from '../../src/sample/random.js';

const nothing = new CellCounts().list();
const job = (nodes, limit, more) => ({
  nodes,
  ways: nothing,
  vertices: nothing,
  drawn: [WORLD],
  tilesPerCell: 1 / 12,
  step: 4,
  limits: [{ ...WEIGHTLESS, ...limit }],
  ...more,
});

function cities(seed) {
  const random = seededRandom(seed);
  return Array.from({ length: 30 }, () => [random() * 60_000, random() * 60_000, 100 + random() * 5000]).flatMap(
    ([x, y, side]) => Array.from({ length: 1000 }, () => cellKey(x + random() * side, y + random() * side)),
  );
}

function counted(keys, maxBlocks) {
  const counts = new CellCounts(maxBlocks);
  for (const key of keys) counts.add(key, 1);
  return counts.list();
}

test.each([1, 2, 3, 4, 5])('seed %i: slices partition the world, fit, and are few', (seed) => {
  const keys = cities(seed);
  const limit = 200 * seed;
  const slices = planSlices(job(counted(keys), { nodes: 1 / limit }), [WORLD]);
  const rects = slices.map(({ rect }) => rect);
  expect(rects.reduce((sum, rect) => sum + rectArea(rect), 0)).toBe(rectArea(WORLD));
  expect(rects.filter((a) => rects.some((b) => a !== b && intersectRects(a, b)))).toEqual([]);
  expect(rects.flatMap(Object.values).filter((edge) => edge % 4 !== 0)).toEqual([]);
  for (const { rect, load } of slices) {
    const inside = keys.filter(
      (key) => key >>> 16 >= rect.x0 && key >>> 16 < rect.x1 && (key & 0xffff) >= rect.y0 && (key & 0xffff) < rect.y1,
    );
    expect(load.nodes).toBe(inside.length);
    expect(load.nodes).toBeLessThanOrEqual(limit);
  }
  expect(slices.length).toBeLessThanOrEqual(1.15 * (keys.length / limit));
});

test('a slice is never smaller than one step, however full', () => {
  const nodes = counted([...Array(100).fill(cellKey(400, 400)), ...Array(100).fill(cellKey(404, 400))]);
  expect(planSlices(job(nodes, { nodes: 1 }), [WORLD]).map(({ rect }) => rect)).toEqual([
    { ...WORLD, x1: 404 },
    { ...WORLD, x0: 404 },
  ]);
  expect(planSlices(job(nodes, { nodes: 1 }, { step: 16 }), [WORLD])).toHaveLength(1);
});

test('an area with no nodes is cut for its tiles alone', () => {
  const slices = planSlices(job(nothing, { tiles: 1 / 5e6 }), [WORLD]);
  expect(Math.max(...slices.map(({ load }) => load.tiles))).toBeLessThanOrEqual(5e6);
  expect(slices.length).toBeLessThan(85);
});

test('counts get coarser instead of larger, the same in any order', () => {
  const keys = cities(6);
  const list = counted(keys, 500);
  expect(list.keys.length).toBeLessThanOrEqual(500);
  expect(list.shift).toBeGreaterThan(2);
  expect(list.counts.reduce((sum, count) => sum + count)).toBe(keys.length);
  expect(counted(keys.toReversed(), 500)).toEqual(list);
});

test('lanes never promise more than the budget, and use more cores as it grows', () => {
  const model = new CostModel('3.0.0');
  const counts = [400, 1000, 4000, 32_000].map((toolsMb) => {
    const lanes = chooseLanes(model, toolsMb, 8);
    expect(lanes.count * lanes.memoryMb).toBeLessThanOrEqual(toolsMb);
    expect(model.fixedMb(lanes.threads)).toBeLessThan(lanes.memoryMb);
    return lanes.count;
  });
  expect(counts).toEqual([1, 4, 8, 8]);
});

test('the model learns from peaks, but not from one odd slice among many', () => {
  const [model, threads] = [new CostModel('3.0.0'), 1];
  const load = { nodes: 5e6, ways: 1e6, vertices: 0, tiles: 0 };
  const [fixedMb, dataMb] = [model.fixedMb(threads), model.dataMb(load)];
  model.observe(load, threads, fixedMb + 2 * dataMb);
  expect(model.dataMb(load)).toBeCloseTo(2 * dataMb);
  for (let count = 0; count < 6; count++) model.observe(load, threads, fixedMb + dataMb / 2);
  expect(model.dataMb(load)).toBeCloseTo(dataMb);
});
