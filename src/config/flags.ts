import { Command, CommanderError, Option } from 'commander';
import { EXIT_CODES, type FailureKind, SgpmError } from '../errors.js';
import { byLikeness } from './near-names.js';
import { ACTIONS, parseValue, type Setting, SETTINGS, type Settings } from './settings.js';
import { quoteValue } from './urls.js';

export type Actions = { [Key in keyof typeof ACTIONS]?: (typeof ACTIONS)[Key] extends Setting<infer T> ? T : never };

export interface Flags {
  /** A key that is there and undefined was given as `""`, to undo what a config file says. */
  readonly settings: Partial<Settings>;
  readonly actions: Actions;
  /** The arguments that are no flags: the subcommand and its files. */
  readonly words: readonly string[];
}

const FLAGS = [...Object.values<Setting>(SETTINGS), ...Object.values<Setting>(ACTIONS)].filter((each) => each.flag);

const COMMANDS_HELP = `Turns OpenStreetMap data, up to the whole planet, into vector tiles on a small machine.

Commands:
  sgpm                      build the map, or carry on with a stopped build
  sgpm plan                 show how the input would be sliced
  sgpm status               show a running or stopped build
  sgpm verify [FILE]        check an output
  sgpm serve [FILE]         look at an output in a browser
  sgpm update [CHANGES...]  apply OSM change files, or follow the input's replication feed
  sgpm worker --queue URL   render slices for a build on another machine`;

const EXIT_MEANINGS: Readonly<Record<FailureKind, string>> = {
  bug: 'a fault in sgpm',
  permissions: 'no permission',
  input: 'unreadable input',
  download: 'a download failed',
  flags: 'bad flags',
  config: 'invalid config',
  tools: 'Docker or the tools are unavailable',
  memory: 'too little memory',
  disk: 'too little disk space',
  locked: 'another sgpm has the working folder',
  render: 'a slice could not be rendered',
  verify: 'the output failed verification',
  queue: 'the queue failed',
  interrupted: 'interrupted',
};

function term({ short, flag, placeholder }: Setting): string {
  return `${short ? `-${short},`.padEnd(5) : '     '}--${flag} ${placeholder ?? ''}`.trimEnd();
}

/** Every option takes a value here, since `canonicalArguments` gives one to each switch. */
function createProgram(): Command {
  const terms = new Map(FLAGS.map((setting) => [setting.flag, term(setting)]));
  const program = new Command('sgpm')
    .usage('[command] [options]')
    .description(COMMANDS_HELP)
    .argument('[words...]')
    .helpOption(false)
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .configureHelp({ helpWidth: 110, optionTerm: (option) => terms.get(option.name()) ?? option.flags });
  for (const { flag, help } of FLAGS) program.addOption(new Option(`--${flag} <value>`, help));
  return program;
}

export function helpText(): string {
  const codes = Object.entries(EXIT_CODES).map(
    ([kind, code]) => `${String(code).padStart(5)}  ${EXIT_MEANINGS[kind as FailureKind]}`,
  );
  return `${createProgram().helpInformation()}\nExit codes:\n    0  success\n${codes.join('\n')}`;
}

function findFlag(argument: string): Setting | undefined {
  const name = /^--?([^=]+)/.exec(argument)?.[1];
  return name === undefined ? undefined : FLAGS.find(({ flag, short }) => name === flag || name === short);
}

/**
 * Rewrites every flag as `--long-name=value`. Go's flag package, which the replaced tool used, takes one dash or
 * two before any name, and `=false` after a switch. commander knows neither that nor short names of two letters.
 */
function canonicalArguments(argv: readonly string[]): string[] {
  const canonical: string[] = [];
  for (let index = 0; index < argv.length; index++) {
    const argument = argv[index];
    if (argument === '--') return [...canonical, ...argv.slice(index)];
    if (!/^-./.test(argument)) {
      canonical.push(argument);
      continue;
    }
    const [, name, attached] = /^([^=]*)(?:=(.*))?$/s.exec(argument) as (string | undefined)[] as [
      string,
      string,
      string?,
    ];
    const setting = findFlag(name);
    if (!setting) {
      const [nearest] = byLikeness(
        name,
        FLAGS.map(({ flag }) => `--${flag}`),
      );
      const hint = nearest.typos <= 3 && name.length > 4 ? `Did you mean ${nearest.name}?` : 'See sgpm --help.';
      throw new SgpmError('flags', `Unknown flag ${quoteValue(name)}. ${hint}`);
    }
    const next: string | undefined = argv[index + 1];
    if (attached === undefined && setting.placeholder && (next === undefined || findFlag(next))) {
      throw new SgpmError('flags', `${name} needs a value: ${setting.kind.expected}.`);
    }
    if (attached === undefined && !setting.placeholder && /^(true|false)$/i.test(next ?? '')) {
      throw new SgpmError('flags', `${name} takes its value after an equals sign: ${name}=${next}.`);
    }
    canonical.push(`--${setting.flag}=${attached ?? (setting.placeholder ? argv[++index] : 'true')}`);
  }
  return canonical;
}

/** Reads and validates each flag by itself. Throws `flags`. */
export function readFlags(argv: readonly string[]): Flags {
  const program = createProgram();
  try {
    program.parse(canonicalArguments(argv), { from: 'user' });
  } catch (error) {
    throw error instanceof CommanderError ? new SgpmError('flags', error.message.replace(/^error: /, '')) : error;
  }
  const texts = new Map(
    program.options.map((option) => [option.name(), program.getOptionValue(option.attributeName())]),
  );

  function valuesOf(table: Readonly<Record<string, Setting>>): Record<string, unknown> {
    const entries = Object.entries(table).flatMap(([key, setting]) => {
      const text: string | undefined = texts.get(setting.flag ?? '');
      if (text === undefined) return [];
      const meansDefault = text === '' && setting.placeholder;
      return [[key, meansDefault ? undefined : parseValue(setting, text, `--${setting.flag}`, 'flags')]];
    });
    return Object.fromEntries(entries);
  }
  return { settings: valuesOf(SETTINGS), actions: valuesOf(ACTIONS), words: program.args };
}
