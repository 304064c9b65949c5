import path from 'node:path';
import { SgpmError } from '../errors.js';
import { formatByEnding, type OutputPlace } from '../formats/output-formats.js';
import type { Config } from './config.js';
import { readOutlineFile } from './outline-file.js';
import type { Settings } from './settings.js';

/** It holds the settings of a config file, or of `build()`'s options. `name` says which, in messages. */
export interface BaseSettings {
  readonly name?: string;
  readonly settings: Partial<Settings>;
}

/** Lays the flags over the config file. Where two keys decide one thing, a flag for either overrides both. */
export function combine({ name, settings: file }: BaseSettings, flags: Partial<Settings>): Partial<Config> {
  const inFile = (problem: string): SgpmError => new SgpmError('config', `In ${name}, ${problem}`);
  if (flags.pbfFile && flags.region)
    throw new SgpmError('flags', '--pbf-file and --region both name the input: give one of them.');
  if (file.pbfFile && file.region) throw inFile('"pbfFile" and "region" both name the input: give one of them.');
  if (flags.bbox && flags.polygon)
    throw new SgpmError('flags', '--bbox and --polygon both name the area: give one of them.');
  if (file.bbox && file.polygon) throw inFile('"bbox" and "polygon" both name the area: give one of them.');
  if (flags.dockerBaseImage && flags.runtime === 'native')
    throw new SgpmError('flags', '--docker-base-image contradicts --runtime native.');
  const contradicts = ({ outAsDir, format = 'dir' }: Partial<Settings>): boolean => !!outAsDir && format !== 'dir';
  if (contradicts(flags)) throw new SgpmError('flags', `--out-as-dir contradicts --format ${flags.format}.`);
  if (contradicts(file)) throw inFile(`"outAsDir" contradicts "format": "${file.format}".`);

  const { outAsDir, output, polygon, ...rest } = { ...file, ...flags };
  const given: { -readonly [Key in keyof Config]?: Config[Key] } = rest;
  const inputKeys = ['pbfFile', 'region', 'inputs'] as const;
  if (inputKeys.some((key) => flags[key])) for (const key of inputKeys) if (!flags[key]) delete given[key];
  if (given.inputs?.length === 1 && !given.pbfFile && !given.region)
    [given.pbfFile, given.inputs] = [given.inputs[0], undefined];
  if (polygon && !flags.bbox) Object.assign(given, readOutlineFile(polygon));
  else if ('bbox' in given || 'polygon' in flags) Object.assign(given, { bbox: given.bbox, outline: undefined });
  if (outAsDir && !flags.format) given.format = 'dir';
  if (flags.outAsDir === false && !flags.format && given.format === 'dir') given.format = 'mbtiles';
  if (flags.output)
    Object.assign(
      given,
      placeOf(flags.output, flags, (problem) => new SgpmError('flags', `--output ${problem}`)),
    );
  else if (flags.outDir) given.outName = undefined;
  else if (output)
    Object.assign(
      given,
      placeOf(output, file, (problem) => inFile(`"output" ${problem}`)),
      flags.format || flags.outAsDir ? { format: given.format } : {},
    );
  if (flags.skipSlicing && !flags.mergeOnly) delete given.mergeOnly;
  if (given.mergeOnly) delete given.skipSlicing;
  if (given.slicer === 'osmium' && given.skipRelations?.length)
    throw new SgpmError('flags', '--skip-relation needs --slicer stream.');
  if (!given.threads) delete given.threads;
  if (!given.maxSliceNodes) delete given.maxSliceNodes;
  return given;
}

/** A name's ending picks the format, and a name without one is the folder of a tile tree. */
function placeOf(
  output: string,
  { outDir, outAsDir, format: asked = outAsDir ? 'dir' : undefined }: Partial<Settings>,
  refuse: (problem: string) => SgpmError,
): OutputPlace {
  const { dir, name, ext } = path.parse(output);
  const format = formatByEnding(output) ?? (!ext || asked === 'dir' ? 'dir' : undefined);
  if (outDir) throw refuse('and the output folder both say where the map goes: give one of them.');
  if (!format) throw refuse(`ends in ${ext}. It has to end in .mbtiles or .pmtiles, or be a folder with --format dir.`);
  if (asked && asked !== format)
    throw refuse(
      `contradicts the format ${asked}: its name has to end in ${asked === 'dir' ? 'nothing' : `.${asked}`}.`,
    );
  return format === 'dir' ? { format, outDir: output, outName: undefined } : { format, outDir: dir, outName: name };
}
