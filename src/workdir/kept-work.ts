/**
 * Keeps the slices and tilesets that other settings or another input have made, so that going back to those costs
 * nothing. A file waits under its checksum, in a folder beside its usual place. It is moved there before the journal
 * lets go of it, and moved back after the journal names it again, so no crash between the two loses it.
 */
import { existsSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { syncPath } from '../formats/durable-file.js';
import { intersectRects, type Rect } from '../geo/grid.js';
import { sliceName } from '../geo/slice-name.js';
import { Folders } from './folders.js';
import type { KeptRecord, SliceRecord } from './records.js';
import { bytesAt, type DiskUse } from './disk-space.js';
import type { Session } from './session.js';

const KEPT_FOLDER = '.sgpm-kept';
const NOTHING: KeptRecord = { inputs: [], plans: [], slices: [] };
const PARTS = ['cut', 'render'] as const;

type Part = (typeof PARTS)[number];
type Place = Pick<Session, 'journal' | 'folders'>;

function keptFolder(folders: Folders, part: Part): string {
  return path.join(part === 'cut' ? folders.slices : folders.tilesets, KEPT_FOLDER);
}

/** Lists both places of each file that some records name. */
function placesOf(
  folders: Folders,
  slices: readonly SliceRecord[],
  parts: readonly Part[] = PARTS,
): { usual: string; kept: string }[] {
  return slices.flatMap(({ rect, ...slice }) =>
    parts.flatMap((part) => {
      const checksum = slice[part]?.checksum;
      if (!checksum) return [];
      const usual = part === 'cut' ? folders.slicePbf(rect) : folders.sliceTileset(rect);
      return { usual, kept: path.join(keptFolder(folders, part), `${sliceName(rect)}.${checksum}`) };
    }),
  );
}

export function keptWork({ journal }: Pick<Session, 'journal'>): KeptRecord {
  return journal.fact('kept') ?? NOTHING;
}

/** Adds to what is kept. A newer record takes the place of one that was made from the same things. */
export function keepRecords(place: Place, { inputs = [], plans = [], slices = [] }: Partial<KeptRecord>): void {
  const kept = keptWork(place);
  const newest = <T>(all: T[], name: (each: T) => string): T[] => [
    ...new Map(all.map((each) => [name(each), each])).values(),
  ];
  const parts = slices.flatMap(({ rect, ...slice }) =>
    PARTS.flatMap((part) => (slice[part] ? { rect, [part]: slice[part] } : [])),
  );
  place.journal.setFact('kept', {
    inputs: newest([...kept.inputs, ...inputs], ({ key }) => key),
    plans: newest([...kept.plans, ...plans], ({ key }) => key),
    slices: newest<SliceRecord>(
      [...kept.slices, ...parts],
      ({ rect, cut, render }) => sliceName(rect) + (cut ?? render)!.key,
    ),
  });
}

/** Returns a search among the kept records. */
export function findKept<P extends Part>(place: Place, part: P): (rect: Rect, key: string) => SliceRecord[P] {
  const records = new Map(
    keptWork(place).slices.map((slice) => [sliceName(slice.rect) + slice[part]?.key, slice[part]]),
  );
  return (rect, key) => records.get(sliceName(rect) + key) as SliceRecord[P];
}

/** Tells whether a record's file is in either of its places. */
export function hasFile({ folders }: Place, slice: SliceRecord): boolean {
  return placesOf(folders, [slice]).some(({ usual, kept }) => existsSync(usual) || existsSync(kept));
}

/** Sets aside the cuts and renders that `outgoing` holds. `record` changes the plan's slices in the same transaction. */
export function setAside(place: Place, outgoing: readonly SliceRecord[], record: () => void): void {
  const files = placesOf(place.folders, outgoing);
  moveFiles(files.map(({ usual, kept }) => [usual, kept]));
  place.journal.atomically(() => {
    if (outgoing.some((slice) => slice.cut ?? slice.render)) keepRecords(place, { slices: outgoing });
    record();
  });
  takeBack(place);
}

/** Moves every kept file that the plan's slices name back to its usual place. */
export function takeBack({ journal, folders }: Place): void {
  const parts = PARTS.filter((part) => existsSync(keptFolder(folders, part)));
  if (parts.length === 0) return;
  moveFiles(placesOf(folders, journal.slices(), parts).map(({ usual, kept }) => [kept, usual]));
  for (const part of parts)
    if (readdirSync(keptFolder(folders, part)).length === 0) rmdirSync(keptFolder(folders, part));
}

function moveFiles(moves: readonly (readonly [from: string, to: string])[]): void {
  const touched = new Set<string>();
  for (const [from, to] of moves.filter(([source]) => existsSync(source))) {
    mkdirSync(path.dirname(to), { recursive: true });
    renameSync(from, to);
    touched.add(path.dirname(from)).add(path.dirname(to));
  }
  touched.forEach(syncPath);
}

/** Measures the kept files and the slicer's. A build may count on their room, because it can give them up. */
export function heldByKeptWork({ folders }: Place): DiskUse {
  return [...PARTS.map((part) => keptFolder(folders, part)), folders.slicing].map((folder) => [
    folder,
    bytesAt(folder),
  ]);
}

export function keptBytes({ folders }: Place, part: Part): number {
  return bytesAt(keptFolder(folders, part));
}

export function countKeptTilesets(folders: Folders): number {
  const folder = keptFolder(folders, 'render');
  return existsSync(folder) ? readdirSync(folder).length : 0;
}

/** Deletes kept files, and returns their size. The records stay: they show that a map which is in place is current. */
export function giveUpFiles(place: Place, part: Part): number {
  const sizeBytes = keptBytes(place, part);
  rmSync(keptFolder(place.folders, part), { recursive: true, force: true });
  return sizeBytes;
}

/** Returns a function that deletes the kept tilesets whose place a newly rendered slice takes. */
export function givingUpReplaced(place: Place): (rendered: Rect) => void {
  const { slices } = keptWork(place);
  return (rendered) => {
    const replaced = slices.filter(({ rect }) => intersectRects(rect, rendered));
    for (const { kept } of placesOf(place.folders, replaced, ['render'])) rmSync(kept, { force: true });
  };
}

/** Patches leave the slices alone, so of the inputs that they pass through only the plan's is worth knowing. */
export function forgetOtherInputs({ journal }: Place): void {
  const [kept, inputKey] = [keptWork({ journal }), journal.fact('plan')?.inputKey];
  journal.setFact('kept', { ...kept, inputs: kept.inputs.filter(({ key }) => key === inputKey) });
}

/** A new map is complete, and replaces all that was kept. */
export function clearKeptWork(place: Place): void {
  for (const part of PARTS) giveUpFiles(place, part);
  for (const folder of [place.folders.slicing, place.folders.patching])
    rmSync(folder, { recursive: true, force: true });
  place.journal.setFact('kept', undefined);
}
