/**
 * Draws a slice's tiles from the top of the pyramid down, cutting each tile's pieces into those of its four children.
 * The cuts are the same in every slice. Where all of a tile's pieces cover it, as in open sea, so do its children's,
 * and one tile of each zoom stands for all of them.
 */
import { rmSync } from 'node:fs';
import { SliceTilesetWriter } from '../../formats/mbtiles/slice-writer.js';
import { gzipTile } from '../../formats/mvt/compression.js';
import { encodeTile } from '../../formats/mvt/encode.js';
import { type Layer, POLYGON } from '../../formats/mvt/tile.js';
import { ContentCache } from '../../formats/tileset/content-cache.js';
import { parseMetadata, type TilesetMetadata, type VectorLayer } from '../../formats/tileset/metadata.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';
import { holdsTile, type Rect } from '../../geo/grid.js';
import { tileBox } from '../../geo/plane.js';
import { TileSet } from '../../geo/tile-set.js';
import { limitGarbage } from '../../threads/garbage.js';
import { Features } from './features.js';
import { type DrawJob, drawnUnder, tileRanges, type ZoomRanges } from './job.js';
import { FEATURE, type PieceList } from './pieces.js';
import { TileLayers } from './tile-layers.js';

export interface Finisher {
  /** It gets only the tiles that lie inside the slice. The others are finished once they are composed. */
  layers(layers: Layer[], zoom: number): Layer[];
  describe(layer: VectorLayer): VectorLayer;
  /** It is called now and then, and may throw to end the drawing. */
  pulse(): void;
}

/** A tile of so few pieces is likely to come again. */
const FEW_PIECES = 4;
const PIECES_PER_PULSE = 20_000;
const MAX_KNOWN_COVERS = 4096;

/** Writes the slice's tileset. Returns the areas that it had to leave out, wholly or in part. */
export function drawSlice(job: DrawJob, finisher: Finisher): string[] {
  const features = new Features(job);
  // These have been read, and the tileset takes their room.
  for (const used of [job.callsDir, job.feed?.shapesPath]) if (used) rmSync(used, { recursive: true });
  const writer = new SliceTilesetWriter(job.tilesetPath, job.rect);
  try {
    new Pyramid(job, features, finisher, writer).draw();
    writer.finish(describeTileset(job, features, finisher));
  } finally {
    writer.close();
  }
  return [...features.flawedAreas];
}

class Pyramid {
  readonly #layers: TileLayers;
  readonly #ranges: ZoomRanges[];
  readonly #only?: TileSet;
  readonly #finished: ContentCache<Buffer | undefined>[] = [];
  readonly #covers = new Map<string, Buffer | undefined>();
  #piecesToPulse = 0;

  constructor(
    private readonly job: DrawJob,
    private readonly features: Features,
    private readonly finisher: Finisher,
    private readonly writer: SliceTilesetWriter,
  ) {
    this.#layers = new TileLayers(features, job.config);
    this.#ranges = tileRanges(job);
    this.#only = job.onlyEdges && new TileSet(job.onlyEdges);
  }

  draw(): void {
    this.#visit(this.features.pieces.all, 0, this.#ranges[0].drawn);
  }

  /** Draws some tiles of one zoom and all below them, column by column. */
  #visit(list: PieceList, z: number, drawn?: Rect): void {
    const { pieces } = this.features;
    for (let x = drawn?.x0 ?? 0; drawn && x < drawn.x1; x++) {
      if (!this.#isWanted(z, { ...drawn, x0: x, x1: x + 1 })) continue;
      pieces.within(list, z, tileBox(z, x, drawn.y0), 0, (column) => {
        for (let y = drawn.y0; y < drawn.y1; y++)
          if (this.#isWanted(z, { x0: x, y0: y, x1: x + 1, y1: y + 1 }))
            pieces.within(column, z, tileBox(z, x, y), 1, (own) => this.#drawTile({ z, x, y }, own));
      });
    }
  }

  /** Tells whether any of some tiles is to be drawn, or any under them. */
  #isWanted(z: number, { x0, y0, x1, y1 }: Rect): boolean {
    for (let zoom = z, side = 1; this.#only && zoom < this.#ranges.length; zoom++, side *= 2)
      if (this.#only.touches(zoom, { x0: x0 * side, y0: y0 * side, x1: x1 * side, y1: y1 * side })) return true;
    return !this.#only;
  }

  #drawTile(tile: TileAddress, list: PieceList): void {
    const { z, x, y } = tile;
    const { minzoom, maxzoom } = this.job.config.settings;
    const isInside = holdsTile(this.#ranges[z].inside, x, y);
    if ((this.#piecesToPulse -= 10 + list.end - list.start) < 0) {
      this.#piecesToPulse = PIECES_PER_PULSE;
      limitGarbage();
      this.finisher.pulse();
    }
    const cover = isInside && !this.#only && this.#coverOf(list);
    for (let zoom = Math.max(z, minzoom); zoom <= (cover ? maxzoom : z); zoom++) {
      if (this.#only && !this.#only.has(z, x, y)) break;
      const tiles = drawnUnder(this.#ranges, tile, zoom)!;
      const draw = (): Buffer | undefined => this.#encode({ z: zoom, x: tiles.x0, y: tiles.y0 }, list, isInside);
      if (this.#covers.size > MAX_KNOWN_COVERS) this.#covers.clear();
      if (cover && !this.#covers.has(zoom + cover)) this.#covers.set(zoom + cover, draw());
      const data = cover ? this.#covers.get(zoom + cover) : draw();
      if (data) this.writer.put(zoom, tiles, data);
    }
    if (!cover) this.#visit(list, z + 1, drawnUnder(this.#ranges, tile, z + 1));
  }

  /** Names the features if each of them covers the whole tile. */
  #coverOf(list: PieceList): string | undefined {
    const { pieces } = this.features;
    if (!pieces.allCover(list)) return undefined;
    let name = '';
    for (let at = list.start; at < list.end; at++) name += ` ${pieces.fields[pieces.lists[at] + FEATURE]}`;
    return name;
  }

  #encode(tile: TileAddress, list: PieceList, isInside: boolean): Buffer | undefined {
    const layers = this.#layers.draw(tile, list);
    const finish = (): Buffer | undefined => {
      const plain = encodeTile(isInside ? this.finisher.layers(layers, tile.z) : layers);
      return plain.length > 0 ? gzipTile(plain) : undefined;
    };
    if (layers.length === 0) return undefined;
    if (list.end - list.start > FEW_PIECES || layers.some(({ features }) => features[0].type !== POLYGON))
      return finish();
    const { buffer, byteOffset, length } = encodeTile(layers);
    return (this.#finished[2 * tile.z + +isInside] ??= new ContentCache()).get(
      Buffer.from(buffer, byteOffset, length),
      finish,
    );
  }
}

function describeTileset(
  { config, bounds }: DrawJob,
  { layers, calls }: Features,
  finisher: Finisher,
): TilesetMetadata {
  const { name, version, description, minzoom, maxzoom, metadata } = config.settings;
  const vector_layers = [...new Set(layers.map((layer) => layer.name))].map((id) => {
    const own = layers.flatMap((layer, index) => (layer.name === id ? { ...layer.config, index } : []));
    return finisher.describe({
      id,
      fields: Object.fromEntries(own.flatMap(({ index }) => [...(calls.fields[index] ?? [])]).sort()),
      minzoom: Math.min(...own.map((layer) => layer.minzoom)),
      maxzoom: Math.max(...own.map((layer) => layer.maxzoom)),
    });
  });
  const described = parseMetadata({ name, version, description, type: 'baselayer', ...metadata });
  return { ...described, format: 'pbf', bounds, center: undefined, minzoom, maxzoom, vector_layers };
}
