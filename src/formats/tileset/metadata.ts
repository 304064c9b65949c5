import type { Bounds } from '../../geo/grid.js';

export interface VectorLayer {
  readonly id: string;
  readonly fields: Readonly<Record<string, string>>;
  readonly description?: string;
  readonly minzoom?: number;
  readonly maxzoom?: number;
}

/** What a tileset leaves out, or gives in a form that cannot be read, is undefined. */
export interface TilesetMetadata {
  readonly name?: string;
  readonly description?: string;
  readonly version?: string;
  readonly type?: string;
  /** `pbf` for vector tiles. */
  readonly format?: string;
  readonly attribution?: string;
  readonly bounds?: Bounds;
  readonly center?: readonly [lon: number, lat: number, zoom: number];
  readonly minzoom?: number;
  readonly maxzoom?: number;
  readonly vector_layers: readonly VectorLayer[];
}

type Fields = Readonly<Record<string, unknown>>;

/** Reads MBTiles rows, where all is text and the layers are inside `json`, as well as TileJSON. */
export function parseMetadata(raw: unknown): TilesetMetadata {
  const fields = asObject(raw);
  const [bounds, center] = [asNumbers(fields.bounds), asNumbers(fields.center)];
  const layers = fields.vector_layers ?? asObject(fields.json).vector_layers;
  return {
    name: asText(fields.name),
    description: asText(fields.description),
    version: asText(fields.version),
    type: asText(fields.type),
    format: asText(fields.format),
    attribution: asText(fields.attribution),
    bounds: bounds.length === 4 ? [bounds[0], bounds[1], bounds[2], bounds[3]] : undefined,
    center: center.length === 3 ? [center[0], center[1], center[2]] : undefined,
    minzoom: asNumbers(fields.minzoom)[0],
    maxzoom: asNumbers(fields.maxzoom)[0],
    vector_layers: Array.isArray(layers) ? layers.map(asObject).flatMap(parseLayer) : [],
  };
}

/** The rows of an MBTiles `metadata` table. */
export function metadataRows({ vector_layers, ...rest }: TilesetMetadata): Record<string, string> {
  const nested = nestedEntries({ ...rest, vector_layers });
  const given = Object.entries(rest).filter(([, value]) => value !== undefined);
  return {
    ...Object.fromEntries(
      given.map(([name, value]) => [name, Object.hasOwn(nested, name) ? JSON.stringify(value) : String(value)]),
    ),
    json: JSON.stringify({ vector_layers }),
  };
}

/** These entries are lists or objects, and have no form as plain text. */
export function nestedEntries(metadata: TilesetMetadata): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(metadata).filter(
      ([name, value]) => typeof value === 'object' && !['bounds', 'center'].includes(name),
    ),
  );
}

function parseLayer(layer: Fields): VectorLayer[] {
  if (typeof layer.id !== 'string') return [];
  const fields = Object.fromEntries(Object.entries(asObject(layer.fields)).map(([key, type]) => [key, String(type)]));
  const [[minzoom], [maxzoom]] = [asNumbers(layer.minzoom), asNumbers(layer.maxzoom)];
  return [{ id: layer.id, fields, description: asText(layer.description), minzoom, maxzoom }];
}

function asObject(value: unknown): Fields {
  try {
    const parsed: unknown = typeof value === 'string' ? JSON.parse(value) : value;
    return typeof parsed === 'object' && parsed !== null ? (parsed as Fields) : {};
  } catch {
    return {};
  }
}

function asText(value: unknown): string | undefined {
  return typeof value === 'number' || (typeof value === 'string' && value !== '') ? String(value) : undefined;
}

function asNumbers(value: unknown): number[] {
  const numbers = (Array.isArray(value) ? value : (asText(value)?.split(',') ?? [])).map(Number);
  return numbers.every(Number.isFinite) ? numbers : [];
}
