/** A profile is a tilemaker config and a Lua script: the built-in ones, or the user's. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { SgpmError } from '../errors.js';
import { fingerprint } from '../formats/checksum.js';
import type { Bounds } from '../geo/grid.js';
import { PACKAGE_ROOT } from '../package-root.js';
import { readScriptFiles, type ScriptFiles } from './lua/script-files.js';
import { readTilemakerConfig, type TilemakerConfig } from './config.js';

export interface Profile {
  /** With `--min-zoom` and `--max-zoom` applied, and without a bounding box. */
  readonly config: TilemakerConfig;
  readonly configPath: string;
  readonly scriptPath: string;
  readonly script: Buffer;
  readonly scriptFiles: ScriptFiles;
  readonly languages: readonly string[];
  /** The config's own `bounding_box`. */
  readonly bounds?: Bounds;
  /** Equal for profiles that draw alike, wherever their files lie. */
  readonly key: string;
}

export function loadProfile(
  settings: Pick<Config, 'tilemakerConfig' | 'tilemakerProcess' | 'maxZoom' | 'minZoom' | 'languages'>,
): Profile {
  const configPath = settings.tilemakerConfig ?? path.join(PACKAGE_ROOT, 'tilemaker-config', 'config.json');
  const scriptPath = settings.tilemakerProcess ?? path.join(PACKAGE_ROOT, 'tilemaker-config', 'process.lua');
  const config = readTilemakerConfig(configPath);
  if (settings.tilemakerProcess && !settings.tilemakerConfig) addDetailLayers(config);
  const bounds = config.settings.bounding_box;
  delete config.settings.bounding_box;
  config.settings = {
    name: 'sgpm',
    version: '1',
    description: '',
    include_ids: false,
    ...config.settings,
    compress: 'gzip',
  };
  config.settings.minzoom = settings.minZoom ?? config.settings.minzoom;
  if (settings.maxZoom !== undefined) setMaxZoom(config, settings.maxZoom);
  const { minzoom, maxzoom } = config.settings;
  if (minzoom > maxzoom) {
    const [low, high] = [
      settings.minZoom === undefined ? "the tilemaker config's minzoom," : '--min-zoom',
      settings.maxZoom === undefined ? 'The top zoom' : '--max-zoom',
    ];
    throw new SgpmError('flags', `${high} ${maxzoom} is below ${low} ${minzoom}.`);
  }

  const script = readScript(scriptPath);
  const { languages } = settings;
  return withScriptFiles({ config, configPath, scriptPath, script, languages, bounds }, []);
}

/** Lua cannot read UTF-16, which Windows tools save with a byte-order mark. */
function readScript(scriptPath: string): Buffer {
  const bytes = readFileSync(scriptPath);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return encoding ? Buffer.from(new TextDecoder(encoding).decode(bytes)) : bytes;
}

/** Brings along the files that the script names literally, and those of `wanted` that are there. */
export function withScriptFiles(profile: Omit<Profile, 'scriptFiles' | 'key'>, wanted: readonly string[]): Profile {
  const { config, script, scriptPath, languages } = profile;
  const scriptFiles = readScriptFiles(scriptPath, script, wanted);
  const texts = [script, ...Object.values(scriptFiles)].map((bytes) => bytes.toString('latin1'));
  const readsLanguages = texts.some((text) => text.includes('SGPM_LANGUAGES'));
  return {
    ...profile,
    scriptFiles,
    key: fingerprint(config, texts, Object.keys(scriptFiles), readsLanguages ? languages : []),
  };
}

/** It has the script and its Lua files, without comments. */
export function luaCode({ script, scriptFiles }: Pick<Profile, 'script' | 'scriptFiles'>): string {
  const files = Object.entries(scriptFiles).flatMap(([name, bytes]) => (name.endsWith('.lua') ? bytes : []));
  return [script, ...files]
    .map((bytes) => bytes.toString('latin1').replace(/--\[(=*)\[.*?\]\1\]|--[^\n]*/gs, ''))
    .join('\n');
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
    layers[name] = { ...layers[parent], sgpm: undefined, minzoom, write_to: parent };
  }
}

/** Layers that reached the config's top zoom reach the new one. */
function setMaxZoom({ layers, settings }: TilemakerConfig, maxZoom: number): void {
  for (const layer of Object.values(layers)) {
    if (layer.maxzoom >= settings.maxzoom) layer.maxzoom = Math.max(layer.maxzoom, maxZoom);
  }
  settings.maxzoom = maxZoom;
  settings.basezoom = Math.max(settings.basezoom, maxZoom);
}

/** The files that the config's layers draw, as the config names them. */
export function sourceNames({ config }: Profile): string[] {
  return [...new Set(Object.values(config.layers).flatMap((layer) => layer.source || []))];
}
