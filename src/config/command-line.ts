import { SgpmError } from '../errors.js';
import { VERSION } from '../package-root.js';
import { readConfigFile } from './config-file.js';
import type { Config } from './config.js';
import { withDefaults } from './defaults.js';
import { type Actions, type Flags, helpText, readFlags } from './flags.js';
import { byLikeness } from './near-names.js';
import { isBlockedFolder, requireReadableFile } from './path-checks.js';
import type { Settings } from './settings.js';
import { isHttpUrl, quoteValue } from './urls.js';
import { absolutePath } from './values.js';

export type Invocation =
  | { readonly command: 'help' | 'version'; readonly text: string }
  | { readonly command: 'build' | 'stage' | 'test' | 'plan' | 'status' | 'worker'; readonly config: Config }
  | { readonly command: 'verify'; readonly config: Config; readonly file?: string }
  | {
      readonly command: 'serve';
      readonly config: Config;
      readonly file?: string;
      readonly host: string;
      readonly port: number;
    }
  | {
      readonly command: 'update';
      readonly config: Config;
      readonly changeFiles: string[];
      /** Only what the user set. A key that is there and undefined asks for the default. */
      readonly given: Partial<Config>;
    };

type CommandName = Exclude<Invocation['command'], 'help' | 'version'>;

/** How many files each subcommand takes. */
const SUBCOMMANDS = { build: 0, plan: 0, status: 0, verify: 1, serve: 1, update: Infinity, worker: 0 };

/** Turns the arguments after `sgpm` into what to do. Whatever can be refused without long work is refused here. */
export function parseCommandLine(argv: readonly string[]): Invocation {
  const flags = readFlags(argv);
  const { actions, words } = flags;
  if (actions.help || words[0] === 'help') return { command: 'help', text: helpText() };
  if (actions.version) return { command: 'version', text: `sgpm ${VERSION}` };

  const command = chooseCommand(words, actions);
  const given = combine(actions.config, flags.settings);
  const config = withDefaults(given);
  checkCombination(command, config, flags);
  checkPaths(command, config, flags.settings);
  const files = words.slice(1).map(absolutePath);
  switch (command) {
    case 'verify':
      return { command, config, file: files.at(0) };
    case 'serve':
      return { command, config, file: files.at(0), host: actions.host ?? '127.0.0.1', port: actions.port ?? 8080 };
    case 'update':
      files.forEach((file) => requireReadableFile(file, 'change file'));
      return { command, config, changeFiles: files, given };
    default:
      return { command, config };
  }
}

function badFlags(message: string): SgpmError {
  return new SgpmError('flags', message);
}

function chooseCommand([word = 'build', ...files]: readonly string[], actions: Actions): CommandName {
  if (!Object.hasOwn(SUBCOMMANDS, word)) {
    const [nearest] = byLikeness(word, Object.keys(SUBCOMMANDS));
    const otherwise = nearest.typos <= 2 ? `Did you mean ${nearest.name}?` : 'See sgpm --help.';
    const hint = /\.(pbf|osm|gz|bz2)$/.test(word) ? 'The input goes after --pbf-file.' : otherwise;
    throw badFlags(`Unknown command ${quoteValue(word)}. ${hint}`);
  }
  const subcommand = word as keyof typeof SUBCOMMANDS;
  const fileLimit = SUBCOMMANDS[subcommand];
  if (files.length > fileLimit) {
    const takes = fileLimit === 0 ? 'no file' : 'one file';
    throw badFlags(`Unexpected argument ${quoteValue(files[fileLimit])}: sgpm ${subcommand} takes ${takes}.`);
  }
  if (subcommand !== 'serve' && (actions.host ?? actions.port) !== undefined) {
    throw badFlags('--host and --port belong to sgpm serve.');
  }
  if (actions.stage && actions.test) throw badFlags('--stage and --test cannot be used together.');
  const mode = actions.stage ? 'stage' : actions.test ? 'test' : undefined;
  if (mode && subcommand !== 'build') throw badFlags(`--${mode} cannot be used with sgpm ${subcommand}.`);
  return mode ?? subcommand;
}

/** Lays the flags over the config file. Where two keys decide one thing, a flag for either overrides both. */
function combine(configPath: string | undefined, flags: Partial<Settings>): Partial<Config> {
  const file = configPath === undefined ? {} : readConfigFile(configPath);
  const inFile = (problem: string): SgpmError => new SgpmError('config', `In ${configPath}, ${problem}`);
  if (flags.pbfFile && flags.region) throw badFlags('--pbf-file and --region both name the input: give one of them.');
  if (file.pbfFile && file.region) throw inFile('"pbfFile" and "region" both name the input: give one of them.');
  const contradicts = ({ outAsDir, format = 'dir' }: Partial<Settings>): boolean => !!outAsDir && format !== 'dir';
  if (contradicts(flags)) throw badFlags(`--out-as-dir contradicts --format ${flags.format}.`);
  if (contradicts(file)) throw inFile(`"outAsDir" contradicts "format": "${file.format}".`);

  const { outAsDir, ...given } = { ...file, ...flags };
  if (flags.pbfFile) delete given.region;
  if (flags.region) delete given.pbfFile;
  if (outAsDir && !flags.format) given.format = 'dir';
  if (flags.outAsDir === false && !flags.format && given.format === 'dir') given.format = 'mbtiles';
  if (flags.skipSlicing && !flags.mergeOnly) delete given.mergeOnly;
  if (given.mergeOnly) delete given.skipSlicing;
  if (!given.threads) delete given.threads;
  if (!given.maxSliceNodes) delete given.maxSliceNodes;
  return given;
}

function checkCombination(command: CommandName, config: Config, { settings }: Flags): void {
  if (command === 'worker' && !config.queue) throw badFlags('sgpm worker needs --queue redis://HOST:PORT.');
  if (['test', 'plan', 'update'].includes(command) && (settings.mergeOnly || settings.skipSlicing)) {
    const other = command === 'test' ? '--test' : `sgpm ${command}`;
    throw badFlags(`${settings.mergeOnly ? '--merge-only' : '--skip-slicing'} cannot be used with ${other}.`);
  }
  if (['build', 'test'].includes(command) && settings.dirCompression && config.format !== 'dir') {
    throw badFlags('--dir-compression is for a directory output: add --format dir.');
  }
  if (settings.dockerBaseImage && settings.runtime === 'native') {
    throw badFlags('--docker-base-image contradicts --runtime native.');
  }
}

function checkPaths(command: CommandName, config: Config, flags: Partial<Settings>): void {
  if (['status', 'verify', 'serve'].includes(command)) return;
  for (const [key, what] of [['workingDir', 'working folder'] as const, ['outDir', 'output folder'] as const]) {
    if (!isBlockedFolder(config[key])) continue;
    const kind = (flags[key] ?? flags.workingDir) ? 'flags' : 'config';
    throw new SgpmError(kind, `The ${what} ${config[key]} cannot be made: a file is in its way.`);
  }
  if (config.mergeOnly) return;
  const readsInput = command !== 'worker' && command !== 'update' && !config.skipSlicing;
  if (readsInput && config.pbfFile && !isHttpUrl(config.pbfFile)) requireReadableFile(config.pbfFile, 'input');
  if (config.tilemakerConfig) requireReadableFile(config.tilemakerConfig, 'tilemaker config');
  if (config.tilemakerProcess) requireReadableFile(config.tilemakerProcess, 'tilemaker script');
}
