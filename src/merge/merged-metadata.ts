import { parseMetadata, type TilesetMetadata, type VectorLayer } from '../formats/tileset/metadata.js';
import { type Bounds, intersectBounds, latToY, GRID_SIZE, WORLD_BOUNDS } from '../geo/grid.js';

export const OSM_ATTRIBUTION = '<a href="https://www.openstreetmap.org/copyright">© OpenStreetMap contributors</a>';

/** What is known of the parts so far. */
export interface Gathered extends TilesetMetadata {
  readonly attributions: readonly string[];
}

export const NOTHING_GATHERED: Gathered = { vector_layers: [], attributions: [] };

/** Adds a part's metadata. Adding the same again changes nothing. */
export function gather(known: Gathered, part: TilesetMetadata): Gathered {
  const layers = new Map(known.vector_layers.map((layer) => [layer.id, layer]));
  for (const layer of part.vector_layers) layers.set(layer.id, uniteLayers(layers.get(layer.id) ?? layer, layer));
  const [a, b] = [known.bounds ?? part.bounds, part.bounds ?? known.bounds];
  return {
    name: known.name ?? part.name,
    description: known.description ?? part.description,
    version: known.version ?? part.version,
    type: known.type ?? part.type,
    bounds: a && b && [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[2], b[2]), Math.max(a[3], b[3])],
    ...uniteZooms(known, part),
    attributions: [...new Set([...known.attributions, ...(part.attribution ? [part.attribution] : [])])],
    vector_layers: [...layers.values()],
  };
}

/** `zooms` are those that have tiles. `fallbackAttribution` is for parts that name no source. */
export function finalMetadata(
  { attributions, ...known }: Gathered,
  zooms: readonly number[],
  buildBounds: Bounds | undefined,
  fallbackAttribution: string | undefined,
): TilesetMetadata {
  const minzoom = zooms.length > 0 ? Math.min(...zooms) : 0;
  const maxzoom = Math.max(minzoom, ...zooms);
  // TileJSON's bounds may not wrap round, so a map across 180° claims all longitudes, and only its centre tells.
  const crosses = !!buildBounds && buildBounds[0] > buildBounds[2];
  const bounds = crosses
    ? buildBounds
    : (intersectBounds(buildBounds ?? known.bounds ?? WORLD_BOUNDS, WORLD_BOUNDS) ?? known.bounds);
  const [west, south, east, north] = (bounds ?? WORLD_BOUNDS).map(roundDegrees);
  const width = east - west + (crosses ? 360 : 0);
  const middle = west + width / 2;
  const spanCells = Math.max((width / 360) * GRID_SIZE, latToY(south) - latToY(north));
  const clamp = (zoom: number): number => Math.max(minzoom, Math.min(maxzoom, zoom));
  const fittingZoom = clamp(Math.floor(Math.log2(GRID_SIZE / spanCells)) + 1);
  return {
    ...known,
    name: known.name ?? 'sgpm',
    version: asSemVer(known.version),
    type: known.type ?? 'baselayer',
    format: 'pbf',
    attribution: attributions.join(' ') || fallbackAttribution,
    bounds: crosses ? [-180, south, 180, north] : [west, south, east, north],
    center: [roundDegrees(middle > 180 ? middle - 360 : middle), roundDegrees((south + north) / 2), fittingZoom],
    minzoom,
    maxzoom,
    vector_layers: known.vector_layers.map((layer) => ({
      ...layer,
      minzoom: clamp(layer.minzoom ?? minzoom),
      maxzoom: clamp(layer.maxzoom ?? maxzoom),
    })),
  };
}

/** TileJSON wants three numbers, where tilemaker configs often have one or two. Other text stays as it is. */
function asSemVer(version: string = '1'): string {
  return /^\d+(\.\d+)?$/.test(version) ? `${version}.0.0`.split('.', 3).map(Number).join('.') : version;
}

/** Readers rely on these to be true of the tiles. */
const DESCRIBING = ['format', 'minzoom', 'maxzoom', 'bounds', 'json', 'vector_layers', 'scheme', 'compression'];

/** Lays entries over the metadata. A centre's zoom is kept within the map's zooms. */
export function withEntries(found: TilesetMetadata, entries: Readonly<Record<string, unknown>>): TilesetMetadata {
  const added = Object.entries(entries).filter(([key, value]) => !DESCRIBING.includes(key) && value !== null);
  const [lon, lat, zoom] = parseMetadata(entries).center ?? found.center!;
  const center = [lon, lat, Math.max(found.minzoom!, Math.min(found.maxzoom!, zoom))] as const;
  return { ...found, ...Object.fromEntries(added), center };
}

function uniteLayers(known: VectorLayer, part: VectorLayer): VectorLayer {
  const fields = new Map(Object.entries(known.fields));
  // MBTiles lists a field whose type varies as a string.
  for (const [name, type] of Object.entries(part.fields))
    fields.set(name, (fields.get(name) ?? type) === type ? type : 'String');
  const description = known.description ?? part.description;
  return { id: known.id, description, ...uniteZooms(known, part), fields: Object.fromEntries(fields) };
}

type Zooms = Pick<VectorLayer, 'minzoom' | 'maxzoom'>;

function uniteZooms(a: Zooms, b: Zooms): Zooms {
  const either = (pick: typeof Math.min, x?: number, y?: number): number | undefined =>
    x === undefined || y === undefined ? (x ?? y) : pick(x, y);
  return { minzoom: either(Math.min, a.minzoom, b.minzoom), maxzoom: either(Math.max, a.maxzoom, b.maxzoom) };
}

/** Rounds to the precision of OSM and of a PMTiles header. */
function roundDegrees(degrees: number): number {
  return Number(degrees.toFixed(7));
}
