/** Estimates the disk that a build takes at its fullest moments. docs/memory.md says where the figures come from. */
import { sampleCounts } from '../formats/osm-pbf/sample-counts.js';
import { FORMATS } from '../formats/output-formats.js';
import type { TileAmounts } from '../formats/tileset/format.js';
import { type Bounds, boundsParts, boundsRect, rectArea, WORLD } from '../geo/grid.js';
import { chooseLanes } from '../plan/lanes.js';
import { fullness, WEIGHTLESS } from '../plan/planner.js';
import { hasSea, type MapSpec, tileCount } from '../render/map-spec.js';
import { countVertices } from '../render/shape-load.js';
import { limitGarbage } from '../threads/garbage.js';
import type { DiskUse } from '../workdir/disk-space.js';
import type { InputRecord, OutputRecord } from '../workdir/records.js';
import type { Session } from '../workdir/session.js';
import { costModel, sliceLimits } from './load.js';

export type InputCounts = Pick<InputRecord, 'nodes' | 'ways' | 'places' | 'tiles' | 'nodeTags'>;

/** The planet has these figures. An extract without metadata has half the bytes for each node, or less. */
const PLANET = { bytesPerNode: 8.8, waysPerNode: 0.112, tagsPerNode: 0.09, nodesPerPlace: 280 };
/**
 * Each of these takes so many bytes for a node, for a way and for a node's tag. `least` is for each node of an input
 * with few ways. The slicer's files are counted beside the slices.
 */
const RATES = {
  slices: { nodes: 2.7, ways: 32, nodeTags: 1.5, least: 6 },
  slicer: { nodes: 0, ways: 14, nodeTags: 0, least: 1 },
  tiles: { nodes: 7, ways: 0, nodeTags: 0, least: 0 },
  scratch: { nodes: 4, ways: 218, nodeTags: 31, least: 20 },
};
/** What crosses a seam is in both slices. That adds about this many nodes to each, but no more than it has. */
const SHARED_NODES = 65_000;
/** Each tile repeats the names of its layers and fields, and each vertex of a shapefile is drawn at several zooms. */
const TILE_BYTES = { place: 420, vertex: 6.5 };
/** Nodes that lie far apart take longer steps and outlast the simplifying. That adds the lesser of these amounts. */
const SPARSE_BYTES = { node: 1.8, place: 770 };
const SHAPEFILE_VERTEX_BYTES = 16;
/** Each zoom more, or less, than 14 changes the size of the map about this many times. */
const GROWTH_PER_ZOOM = 1.7;
/** The sea covers about this share of the world's tiles. A slice's tileset lists them in runs. */
const SEA = { share: 0.7, tilesetBytesPerTile: 1 };
/** The longest slices go first, so the last ones take this share of their scratch files. */
const LAST_ROUND_SHARE = 0.92;
/** With little disk, what has been merged is deleted in steps, and the largest step is this share of the map. */
const MERGE_OVERLAP = 0.1;
/** A patch redraws this many times the changed objects' share of the map, and the slicer's first passes take this much. */
const PATCH = { sharePerChange: 400, joinBytesPerWay: 33 };
/** It covers what the rates do not know of an input. */
const MARGIN = 1.06;

/** What the stages of a build write, in bytes. */
export interface BuildSizes extends TileAmounts {
  readonly sliceBytes: number;
  readonly slicerBytes: number;
  /** The slices that are rendered at one time are this share of all, and take this much until they are finished. */
  readonly runningShare: number;
  readonly scratchBytes: number;
  readonly sliceCount: number;
}

export interface DiskEstimate {
  /** Each file is deleted as soon as the next stage has used it. */
  readonly lowDisk: boolean;
  /** The working folder holds this much at its peak, without the input and the output. */
  readonly workBytes: number;
  readonly outputBytes: number;
  /** This is the peak when everything is on one disk. */
  readonly peakBytes: number;
  /** These are the fullest moments of each stage. */
  readonly moments: Readonly<Record<'slice' | 'render' | 'merge', readonly DiskUse[]>>;
}

/** Serves before the census. It samples the `files` if they are all there and are PBF, and else goes by the size. */
export function guessCounts(sizeBytes: number, files: readonly string[] = []): InputCounts {
  const samples = files.map((file) => sampleCounts(file, limitGarbage));
  if (samples.length > 0 && samples.every((sample) => !!sample))
    return samples.reduce((a, b) => ({
      nodes: a.nodes + b.nodes,
      ways: a.ways + b.ways,
      nodeTags: a.nodeTags + b.nodeTags,
    }));
  const nodes = Math.round(sizeBytes / PLANET.bytesPerNode);
  return { nodes, ways: Math.round(nodes * PLANET.waysPerNode) };
}

function bytesOf(
  what: keyof typeof RATES,
  { nodes, ways, nodeTags = PLANET.tagsPerNode * nodes }: InputCounts,
): number {
  const rate = RATES[what];
  return MARGIN * Math.max(rate.least * nodes, rate.nodes * nodes + rate.ways * ways + rate.nodeTags * nodeTags);
}

/**
 * Takes the true sizes of the plan's slices and tilesets where they are known, unless `isNewInput` says that those are
 * about to be replaced. `sourceNames` are those of the shapefiles that are drawn, and `sourceBytes` is the size of
 * those that the spec does not have yet, which are taken to be spread over the world.
 */
export function buildSizes(
  session: Session,
  spec: MapSpec,
  counts: InputCounts,
  {
    sourceNames,
    sourceBytes = 0,
    isNewInput,
  }: { sourceNames?: readonly string[]; sourceBytes?: number; isNewInput?: boolean } = {},
): BuildSizes {
  const { journal, workMb, config } = session;
  const { maxzoom } = spec.profile.config.settings;
  const seaTiles = hasSea(spec, sourceNames) ? SEA.share * tileCount(spec, WORLD) : 0;
  const verticesIn = (part: Bounds): number =>
    countVertices(spec, part) + ((sourceBytes / SHAPEFILE_VERTEX_BYTES) * rectArea(boundsRect(part))) / rectArea(WORLD);
  const vertices = boundsParts(spec.bounds).reduce((sum, part) => sum + verticesIn(part), 0);
  const growth = GROWTH_PER_ZOOM ** (maxzoom - 14);
  const seaBytes = MARGIN * growth * TILE_BYTES.vertex * vertices + SEA.tilesetBytesPerTile * seaTiles;

  const places = counts.places ?? counts.nodes / PLANET.nodesPerPlace;
  const placeBytes =
    TILE_BYTES.place * places + Math.min(SPARSE_BYTES.node * counts.nodes, SPARSE_BYTES.place * places);

  const model = costModel(session, spec);
  const load = { ...WEIGHTLESS, nodes: counts.nodes, ways: counts.ways };
  const sliceCount = Math.ceil(Math.max(1, ...sliceLimits(session, model).map((limit) => fullness(load, limit))));
  const copies = 1 + (1 - 1 / sliceCount) * Math.min(1, (SHARED_NODES * sliceCount) / counts.nodes);

  const slices = journal.slices();
  const isCut = !isNewInput && slices.length > 0 && slices.every(({ cut }) => cut);
  let [sliceBytes, tileBytes] = [
    copies * bytesOf('slices', counts),
    growth * (bytesOf('tiles', counts) + MARGIN * placeBytes) + seaBytes,
  ];
  if (isCut) {
    const sum = (bytes: readonly number[]): number => bytes.reduce((all, each) => all + each, 0);
    const done = slices.filter(({ render }) => render);
    const doneBytes = sum(done.map(({ render }) => render!.sizeBytes));
    const doneShare =
      sum(done.map(({ cut }) => bytesOf('tiles', cut!))) / sum(slices.map(({ cut }) => bytesOf('tiles', cut!)));
    sliceBytes = sum(slices.map(({ cut }) => cut!.sizeBytes));
    // The rest is expected to pass its estimate by as much as the finished slices have.
    const restBytes = (1 - (doneShare || 0)) * Math.max(tileBytes - seaBytes, (doneBytes - seaBytes) / doneShare || 0);
    tileBytes = doneBytes + (done.length < slices.length ? restBytes + seaBytes : 0);
  }
  const runningShare = 1 / Math.ceil(sliceCount / chooseLanes(model, workMb, config.threads).count);
  return {
    sliceBytes,
    slicerBytes: bytesOf('slicer', counts),
    runningShare,
    scratchBytes: runningShare * Math.max(tileBytes, copies * bytesOf('scratch', counts)),
    tileBytes,
    dataTiles: (counts.tiles ?? (4 / 3) * places) * 4 ** (maxzoom - 14),
    seaTiles,
    sliceCount,
  };
}

/** Estimates what `--from-zoom` takes beside the map and the data, before it is known which tiles have to change. */
export function patchBytes(counts: InputCounts, changedObjects: number, map: OutputRecord): number {
  const share = Math.min(1, (PATCH.sharePerChange * changedObjects) / (counts.nodes + counts.ways));
  const [partBytes, drawnBytes] = [share * bytesOf('slices', counts), share * map.sizeBytes];
  const growthBytes = FORMATS[map.format].unstagingLabel ? map.sizeBytes : drawnBytes;
  return Math.max(
    MARGIN * PATCH.joinBytesPerWay * counts.ways,
    partBytes + drawnBytes + Math.max(partBytes, growthBytes),
  );
}

export function estimateDisk({ config, folders }: Session, sizes: BuildSizes, lowDisk: boolean): DiskEstimate {
  const format = FORMATS[config.format];
  const outputBytes = format.estimateBytes(sizes, config.dirCompression);
  const slices = [folders.slices, sizes.sliceBytes] as const;
  const tilesets = [folders.tilesets, sizes.tileBytes] as const;
  const scratch = [folders.scratch, sizes.scratchBytes] as const;
  const lastSlices = [folders.slices, sizes.runningShare * sizes.sliceBytes] as const;
  const earlierTilesets = [folders.tilesets, (1 - sizes.runningShare) * sizes.tileBytes] as const;
  const lastScratch = [folders.scratch, LAST_ROUND_SHARE * sizes.scratchBytes] as const;
  const staged = [folders.merging, format.unstagingLabel ? outputBytes : 0] as const;
  const output = [config.outDir, outputBytes] as const;
  const overlapBytes = Math.min(1, MERGE_OVERLAP + 1 / sizes.sliceCount) * sizes.tileBytes;
  const unmerged = [folders.tilesets, overlapBytes] as const;
  const moments = {
    slice: [[[folders.slices, sizes.sliceBytes + sizes.slicerBytes] as const]],
    render: [
      [slices, scratch],
      [lowDisk ? lastSlices : slices, earlierTilesets, lastScratch],
    ],
    merge: lowDisk ? [[tilesets], [staged, unmerged], [output, unmerged]] : [[slices, tilesets, staged, output]],
  };
  const peakOf = (counts: (entry: DiskUse[number]) => boolean): number =>
    Math.max(
      ...Object.values(moments)
        .flat()
        .map((use: DiskUse) => use.filter(counts).reduce((sum, [, bytes]) => sum + bytes, 0)),
    );
  return {
    lowDisk,
    workBytes: peakOf((entry) => entry !== output),
    outputBytes,
    peakBytes: peakOf(() => true),
    moments,
  };
}
