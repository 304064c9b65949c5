/** A profile is a tilemaker config and a Lua script: the built-in ones, or the user's. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { SgpmError } from '../errors.js';
import { fingerprint } from '../formats/checksum.js';
import type { Bounds } from '../geo/grid.js';
import { PACKAGE_ROOT } from '../package-root.js';
import { readTilemakerConfig, type TilemakerConfig } from './tilemaker-config.js';

export interface Profile {
  /** With `--max-zoom` applied, and without a bounding box. */
  readonly config: TilemakerConfig;
  readonly configPath: string;
  readonly scriptPath: string;
  readonly script: Buffer;
  /** Files that the script loads, by the relative path that it names them by. */
  readonly scriptFiles: Readonly<Record<string, Buffer>>;
  readonly languages: readonly string[];
  /** The config's own `bounding_box`. */
  readonly bounds?: Bounds;
  /** Equal for profiles that draw alike, wherever their files lie. */
  readonly key: string;
}

export function loadProfile(
  settings: Pick<Config, 'tilemakerConfig' | 'tilemakerProcess' | 'maxZoom' | 'languages'>,
): Profile {
  const configPath = settings.tilemakerConfig ?? path.join(PACKAGE_ROOT, 'tilemaker-config', 'config.json');
  const scriptPath = settings.tilemakerProcess ?? path.join(PACKAGE_ROOT, 'tilemaker-config', 'process.lua');
  const config = readTilemakerConfig(configPath);
  if (settings.tilemakerProcess && !settings.tilemakerConfig) addDetailLayers(config);
  const bounds = config.settings.bounding_box;
  delete config.settings.bounding_box;
  // Tiles are copied to the output as they are, and MBTiles wants them gzipped.
  config.settings = {
    name: 'sgpm',
    version: '1',
    description: '',
    include_ids: false,
    ...config.settings,
    compress: 'gzip',
  };
  if (settings.maxZoom !== undefined) setMaxZoom(config, settings.maxZoom);

  const script = readFileSync(scriptPath);
  const scriptFiles = loadedFiles(script, [path.dirname(scriptPath), process.cwd()], {});
  const { languages } = settings;
  const texts = [script, ...Object.values(scriptFiles)].map((bytes) => bytes.toString('latin1'));
  const key = fingerprint(config, texts, script.includes('SGPM_LANGUAGES') ? languages : []);
  return { config, configPath, scriptPath, script, scriptFiles, languages, bounds, key };
}

/** The first zoom of the further layers that scripts in the line of tilemaker's example write to. */
const DETAIL_LAYERS = {
  poi_detail: 14,
  water_name_detail: 14,
  waterway_detail: 12,
  transportation_name_mid: 12,
  transportation_name_detail: 14,
};

function addDetailLayers({ layers }: TilemakerConfig): void {
  for (const [name, minzoom] of Object.entries(DETAIL_LAYERS)) {
    const parent = name.replace(/_[a-z]+$/, '');
    layers[name] = { ...layers[parent], minzoom, write_to: parent };
  }
}

/** Layers that reached the config's top zoom reach the new one. */
function setMaxZoom({ layers, settings }: TilemakerConfig, maxZoom: number): void {
  if (maxZoom < settings.minzoom) {
    throw new SgpmError('flags', `--max-zoom ${maxZoom} is below the tilemaker config's minzoom, ${settings.minzoom}.`);
  }
  for (const layer of Object.values(layers)) {
    if (layer.maxzoom >= settings.maxzoom) layer.maxzoom = Math.max(layer.maxzoom, maxZoom);
  }
  settings.maxzoom = maxZoom;
  settings.basezoom = Math.max(settings.basezoom, maxZoom);
}

/** tilemaker runs in a folder of its own, so the files that a script names by relative path are brought along. */
function loadedFiles(script: Buffer, folders: string[], found: Record<string, Buffer>): Record<string, Buffer> {
  const calls = script
    .toString()
    .matchAll(/\b(require|dofile|loadfile|io\.open|io\.lines)\s*\(?\s*["']([^"'\n]+)["']/g);
  for (const [, call, name] of calls) {
    const module = name.replaceAll('.', '/');
    for (const relative of call === 'require' ? [`${module}.lua`, `${module}/init.lua`] : [path.normalize(name)]) {
      if (path.isAbsolute(relative) || relative.startsWith('..') || Object.hasOwn(found, relative)) continue;
      const file = folders.map((folder) => path.join(folder, relative)).find((candidate) => existsSync(candidate));
      if (!file || !statSync(file).isFile()) continue;
      found[relative] = readFileSync(file);
      if (relative.endsWith('.lua')) loadedFiles(found[relative], folders, found);
    }
  }
  return found;
}

/** The files that the config's layers draw, as the config names them. */
export function sourceNames({ config }: Profile): string[] {
  return [...new Set(Object.values(config.layers).flatMap((layer) => layer.source || []))];
}
