import { expect } from 'vitest';
import { SILENT } from '../../src/events.js';
import { verifyTileset } from '../../src/verify/verify.js';

/** Every map that a test builds goes through this. test/geo/validity.test.ts holds the judge to what GEOS says. */
export async function expectValidPolygons(file) {
  const { problems, tileCount } = await verifyTileset(file, { reporter: SILENT });
  expect(tileCount, problems.join('\n')).toBeGreaterThan(0);
  expect(problems.filter((problem) => problem.includes('polygons'))).toEqual([]);
}
