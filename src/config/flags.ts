/** Reads flags in every spelling that sgpm takes. */
import { type Command, Option } from 'commander';
import { SgpmError } from '../errors.js';
import { formatByEnding } from '../formats/output-formats.js';
import { byLikeness } from './near-names.js';
import { ACTIONS, parseValue, type Setting, SETTINGS, type Settings } from './settings.js';
import { quoteValue } from './urls.js';

export type Actions = { [Key in keyof typeof ACTIONS]?: (typeof ACTIONS)[Key] extends Setting<infer T> ? T : never };
export type FlagKey = keyof Settings | keyof Actions;

export interface Flags {
  /** A key that is there and undefined was given as `""`, to undo what a config file says. */
  readonly settings: Partial<Settings>;
  readonly actions: Actions;
  /** These say where a flag may not do what was meant. */
  readonly warnings: readonly string[];
}

const FLAGS_BY_KEY = Object.entries<Setting>({ ...SETTINGS, ...ACTIONS }).filter(([, each]) => each.flag);
const FLAGS = FLAGS_BY_KEY.map(([, setting]) => setting);

function term({ short, flag, placeholder }: Setting): string {
  return `${short ? `-${short},`.padEnd(5) : '     '}--${flag} ${placeholder ?? ''}`.trimEnd();
}

/**
 * Gives a command every flag, because scripts pass one set of flags to all commands. Its help lists only `shown`.
 * Each option takes a value here, since `splitArguments` gives one to each switch.
 */
export function addFlags(command: Command, shown: readonly FlagKey[]): Command {
  for (const [key, { flag, help }] of FLAGS_BY_KEY) {
    const option = new Option(`--${flag} <value>`, help).hideHelp(!shown.includes(key as FlagKey));
    command.addOption(option.argParser((text: string, earlier: string[] = []) => [...earlier, text]));
  }
  return command.configureHelp({ helpWidth: 110, optionTerm: (option) => term(findFlag(option.long!)!) });
}

function findFlag(argument: string): Setting | undefined {
  const name = /^--?([^=]+)/.exec(argument)?.[1];
  return name === undefined ? undefined : FLAGS.find(({ flag, short }) => name === flag || name === short);
}

/**
 * Parts the flags from the other words, and rewrites each as `--long-name=value`. Go's flag package, which the replaced tool used, takes one dash or
 * two before any name, and `=false` after a switch. commander knows neither that nor short names of two letters.
 */
export function splitArguments(argv: readonly string[]): { flags: string[]; words: string[] } {
  const [flags, words]: string[][] = [[], []];
  for (let index = 0; index < argv.length; index++) {
    const argument = argv[index];
    if (argument === '--') return { flags, words: [...words, ...argv.slice(index + 1)] };
    if (!/^-./.test(argument)) {
      words.push(argument);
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
    flags.push(`--${setting.flag}=${attached ?? (setting.placeholder ? argv[++index] : 'true')}`);
  }
  return { flags, words };
}

/** Validates each flag that a command has parsed, by itself. Throws `flags`. */
export function readFlags(command: Command): Flags {
  const texts = new Map(
    command.options.map((option) => [option.name(), command.getOptionValue(option.attributeName())]),
  );

  function valuesOf(table: Readonly<Record<string, Setting>>): Record<string, unknown> {
    const entries = Object.entries(table).flatMap(([key, setting]) => {
      const all: string[] | undefined = texts.get(setting.flag ?? '');
      const text = setting.repeats && all?.at(-1) ? all.filter(Boolean).join() : all?.at(-1);
      if (text === undefined) return [];
      const meansDefault = text === '' && setting.placeholder;
      return [[key, meansDefault ? undefined : parseValue(setting, text, `--${setting.flag}`, 'flags')]];
    });
    return Object.fromEntries(entries);
  }
  const settings: Partial<Settings> = valuesOf(SETTINGS);
  const isRepeated = (flag: string): boolean => new Set(texts.get(flag)?.filter(Boolean)).size > 1;
  const warnings = [
    isRepeated('pbf-file') &&
      'Only the last --pbf-file counts. For several inputs in one map, name them without a flag: sgpm A.osm.pbf B.osm.pbf',
    isRepeated('region') && 'Only the last --region counts. For several regions in one map, give --region A,B',
    settings.outDir &&
      formatByEnding(settings.outDir) &&
      `--outdir names a folder, so the map goes into ${settings.outDir}/. To name the file itself, use --output.`,
  ];
  return { settings, actions: valuesOf(ACTIONS), warnings: warnings.filter((text) => !!text) as string[] };
}
