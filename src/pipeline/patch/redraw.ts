/** Draws some tiles anew, with a build that has a folder of its own and that cuts only what touches them. */
import { rmSync } from 'node:fs';
import { lastAtMost } from '../../formats/osm-pbf/id-search.js';
import { tileSide } from '../../geo/grid.js';
import type { TileSet } from '../../geo/tile-set.js';
import { EmptyMapError } from '../../merge/merge.js';
import { cellKey, countPlaces, type CountList } from '../../plan/cell-counts.js';
import type { MapSpec } from '../../render/map-spec.js';
import { OnlyTiles } from '../../render/only-tiles.js';
import { Folders } from '../../workdir/folders.js';
import { withInnerBuild } from '../../workdir/inner-build.js';
import type { Input } from '../../workdir/input.js';
import { takeBack } from '../../workdir/kept-work.js';
import type { Build } from '../../workdir/session.js';
import { shareCutRules } from '../large-areas.js';
import { buildFromPlan } from '../pipeline.js';

const COUNTED_ZOOM = 14;
/**
 * Edits lie where the data is, so a tile that is redrawn has this many times its share of a larger block of the census.
 * What reaches into the tiles from outside about doubles what lies in them.
 */
const CROWDING = 3;
const REACH = 2;

/** The inner build starts with what the folder has learnt. */
const SHARED_FACTS = ['giantAreas', 'calibration', 'wantedFiles', 'triedProfile'] as const;

/**
 * Returns an MBTiles file with those of the tiles that show anything, or undefined if none does. `folder` is for this
 * very job alone, and what a crash left there is carried on.
 */
export async function redraw(
  build: Build,
  whole: MapSpec,
  input: Input,
  tiles: TileSet,
  folder: string,
): Promise<string | undefined> {
  const folders = new Folders(folder);
  rmSync(folders.scratch, { recursive: true, force: true });
  return withInnerBuild(build, folders, async (inner) => {
    const { journal } = inner;
    try {
      takeBack(inner);
      for (const name of SHARED_FACTS) journal.setFact(name, build.journal.fact(name));
      shareCutRules(build, inner);
      const part = await partOf(input, tiles);
      journal.setFact('input', part);
      return (await buildFromPlan(inner, { ...whole, only: new OnlyTiles(tiles) }, part)).path;
    } catch (error) {
      if ((error as Error).cause instanceof EmptyMapError) return undefined;
      throw error;
    } finally {
      build.journal.setFact('wantedFiles', journal.fact('wantedFiles') ?? build.journal.fact('wantedFiles'));
    }
  });
}

/** Returns the same file, but counts only what is expected to touch the tiles. */
async function partOf(input: Input, tiles: TileSet): Promise<Input> {
  const [{ path, census: whole }, ground] = [await input.open(), tiles.atZoom(COUNTED_ZOOM)];
  const [cells, wayCells] = [whole.cells, whole.wayCells ?? whole.cells].map((list) => countsOn(list, ground));
  const [nodes, ways] = [cells, wayCells].map(({ counts }) => Math.ceil(counts.reduce((sum, count) => sum + count, 0)));
  const census = { ...whole, cells, wayCells };
  return { ...input, nodes, ways, ...countPlaces(cells), nodeTags: undefined, open: async () => ({ path, census }) };
}

function countsOn({ shift, keys, counts }: CountList, ground: TileSet): CountList {
  const [sorted, shares, side] = [Float64Array.from(keys), new Float64Array(keys.length), tileSide(COUNTED_ZOOM)];
  for (const [, { x0: x, y0, y1 }] of ground.ranges()) {
    for (let y = y0; y < y1; y++) {
      const key = cellKey((x * side) & -(1 << shift), (y * side) & -(1 << shift));
      const block = lastAtMost(sorted, key);
      if (keys[block] === key) shares[block] += (side / 2 ** shift) ** 2;
    }
  }
  const isKept = (_: number, block: number): boolean => shares[block] > 0;
  const expected = counts.map((count, block) => REACH * count * Math.min(1, CROWDING * shares[block]));
  return { shift, keys: keys.filter(isKept), counts: expected.filter(isKept) };
}
