import { SgpmError } from '../errors.js';
import { readConfigFile } from './config-file.js';
import type { Config } from './config.js';
import type { Settings } from './settings.js';

/** Lays the flags over the config file. Where two keys decide one thing, a flag for either overrides both. */
export function combine(configPath: string | undefined, flags: Partial<Settings>): Partial<Config> {
  const file = configPath === undefined ? {} : readConfigFile(configPath);
  const inFile = (problem: string): SgpmError => new SgpmError('config', `In ${configPath}, ${problem}`);
  if (flags.pbfFile && flags.region)
    throw new SgpmError('flags', '--pbf-file and --region both name the input: give one of them.');
  if (file.pbfFile && file.region) throw inFile('"pbfFile" and "region" both name the input: give one of them.');
  if (flags.dockerBaseImage && flags.runtime === 'native')
    throw new SgpmError('flags', '--docker-base-image contradicts --runtime native.');
  const contradicts = ({ outAsDir, format = 'dir' }: Partial<Settings>): boolean => !!outAsDir && format !== 'dir';
  if (contradicts(flags)) throw new SgpmError('flags', `--out-as-dir contradicts --format ${flags.format}.`);
  if (contradicts(file)) throw inFile(`"outAsDir" contradicts "format": "${file.format}".`);

  const { outAsDir, ...given } = { ...file, ...flags };
  if (flags.pbfFile) delete given.region;
  if (flags.region) delete given.pbfFile;
  if (outAsDir && !flags.format) given.format = 'dir';
  if (flags.outAsDir === false && !flags.format && given.format === 'dir') given.format = 'mbtiles';
  if (flags.skipSlicing && !flags.mergeOnly) delete given.mergeOnly;
  if (given.mergeOnly) delete given.skipSlicing;
  if (given.slicer === 'osmium' && given.skipRelations?.length)
    throw new SgpmError('flags', '--skip-relation needs --slicer stream.');
  if (!given.threads) delete given.threads;
  if (!given.maxSliceNodes) delete given.maxSliceNodes;
  return given;
}
