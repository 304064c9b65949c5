/** Draws some tiles anew. It cuts what touches them from the data, and builds from that in a folder of its own. */
import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { WORLD } from '../../geo/grid.js';
import type { TileSet } from '../../geo/tile-set.js';
import { EmptyMapError } from '../../merge/merge.js';
import { slicePbfName } from '../../geo/slice-name.js';
import type { MapSpec } from '../../render/map-spec.js';
import { OnlyTiles } from '../../render/only-tiles.js';
import { sliceByStreaming } from '../../slice/stream/stream-slicer.js';
import { Folders } from '../../workdir/folders.js';
import { type Input, inputOfPart } from '../../workdir/input.js';
import { Journal } from '../../workdir/journal.js';
import { takeBack } from '../../workdir/kept-work.js';
import type { Build } from '../../workdir/session.js';
import { cutRules } from '../large-areas.js';
import { buildFromPlan } from '../pipeline.js';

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
  const { config, workMb, reporter, signal } = build;
  const [rules, partPath] = [cutRules(build), path.join(folder, slicePbfName(WORLD))];
  const scratchDir = path.join(folder, 'slicing');
  if (!existsSync(partPath)) {
    const { path: data, census } = await input.open();
    await sliceByStreaming({
      ...{ input: data, inputBytes: statSync(data).size, layout: census.layout, rects: [WORLD], rules, only: tiles },
      ...{ outDir: folder, scratchDir, threads: config.threads, memoryMb: workMb, reporter, signal },
    });
  }
  const folders = new Folders(folder);
  for (const each of [scratchDir, folders.scratch]) rmSync(each, { recursive: true, force: true });
  for (const each of [folders.slices, folders.tilesets, folders.logs, folders.scratch])
    mkdirSync(each, { recursive: true });
  const place = { workingDir: folder, outDir: folder, outName: undefined, format: 'mbtiles' } as const;
  const journal = Journal.open(folders.journal);
  const inner = { ...build, config: { ...config, ...place, lowDisk: true, queue: undefined }, folders, journal };
  try {
    takeBack(inner);
    for (const name of SHARED_FACTS) journal.setFact(name, build.journal.fact(name));
    const part = await inputOfPart(inner, partPath, whole.bounds);
    // The first cut has left out the skipped relations, and has tagged the borders.
    journal.setFact('cutRules', { inputKey: part.key, partial: rules.partial, skipped: [] });
    return (await buildFromPlan(inner, { ...whole, only: new OnlyTiles(tiles) }, part)).path;
  } catch (error) {
    if ((error as Error).cause instanceof EmptyMapError) return undefined;
    throw error;
  } finally {
    build.journal.setFact('wantedFiles', journal.fact('wantedFiles') ?? build.journal.fact('wantedFiles'));
    journal.close();
  }
}
