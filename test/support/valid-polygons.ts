import { expect } from 'vitest';
import { openTileset } from '../../src/formats/tileset/open.js';
import { TileFaults } from '../../src/verify/tile-faults.js';

/** Every map that a test builds goes through this. test/geo/validity.test.ts holds the judge to what GEOS says. */
export async function expectValidPolygons(file) {
  const tileset = await openTileset(file);
  try {
    const faults = new TileFaults(tileset.metadata);
    for (const tile of tileset.groups?.() ?? tileset.tiles()) faults.add(tile, 1);
    expect(faults.problems().filter((problem) => problem.includes('polygons'))).toEqual([]);
  } finally {
    tileset.close();
  }
}
