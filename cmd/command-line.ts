/** Turns the arguments after `sgpm` into what to do. */
import { existsSync, statSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { type BaseSettings, combine } from '../src/config/combine.js';
import { readConfigFile } from '../src/config/config-file.js';
import type { Config } from '../src/config/config.js';
import { withDefaults } from '../src/config/defaults.js';
import { type Actions, addFlags, readFlags, splitArguments } from '../src/config/flags.js';
import { byLikeness } from '../src/config/near-names.js';
import { parseValue, SETTINGS } from '../src/config/settings.js';
import { quoteValue } from '../src/config/urls.js';
import { absolutePath } from '../src/config/values.js';
import { EXIT_CODES, EXIT_MEANINGS, type FailureKind, SgpmError } from '../src/errors.js';
import { VERSION } from '../src/package-root.js';
import { shellWord } from '../src/ui/shell-word.js';
import { build } from './build.js';
import { plan } from './plan.js';
import { profile } from './profile.js';
import { regions } from './regions.js';
import { resume } from './resume.js';
import { serve } from './serve.js';
import { site } from './site.js';
import { stage } from './stage.js';
import { status } from './status.js';
import type { Subcommand } from './subcommand.js';
import { test } from './test.js';
import { update } from './update.js';
import { verify } from './verify.js';
import { worker } from './worker.js';

/** The first one runs when no word names another. */
const SUBCOMMANDS: readonly Subcommand[] = [
  build,
  resume,
  plan,
  status,
  verify,
  serve,
  site,
  update,
  profile,
  worker,
  regions,
];

export type Invocation =
  | { readonly command: 'help' | 'version'; readonly text: string }
  | {
      readonly command: string;
      readonly config: Config;
      readonly subcommand: Subcommand;
      readonly warnings: readonly string[];
    };

function badFlags(message: string): SgpmError {
  return new SgpmError('flags', message);
}

function toCommander({ name, summary, files, flags }: Subcommand): Command {
  const command = new Command(`sgpm ${name}`)
    .usage(`[options] ${files ?? ''}`.trimEnd())
    .description(summary)
    .argument('[files...]')
    .helpOption(false)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  return addFlags(command, [...flags, 'workingDir', 'config', 'json', 'help']);
}

function mainHelp(): string {
  const commands = SUBCOMMANDS.map(({ name, files = '', summary }) => `  ${`${name} ${files}`.padEnd(21)}${summary}`);
  const codes = Object.entries(EXIT_CODES).map(
    ([kind, code]) => `${String(code).padStart(5)}  ${EXIT_MEANINGS[kind as FailureKind]}`,
  );
  const about = 'Turns OpenStreetMap data, up to the whole planet, into vector tiles on a small machine.';
  const options = 'The options below are those of build, the default. "sgpm COMMAND --help" lists those of another.';
  const description = `${about}\n\nCommands:\n${commands.join('\n')}\n\n${options}`;
  const help = toCommander(build)
    .name('sgpm')
    .usage('[command] [options] [INPUTS...]')
    .description(description)
    .helpInformation();
  return `${help}\nExit codes:\n    0  success\n${codes.join('\n')}`;
}

/** A word that is no command is an input if it is a file, or looks like one. */
function isInput(word: string): boolean {
  if (SUBCOMMANDS.some(({ name }) => name === word)) return false;
  return /[./]/.test(word) || (existsSync(word) && statSync(word).isFile());
}

/** `base` stands in for a config file. */
export function parseCommandLine(argv: readonly string[], base?: BaseSettings): Invocation {
  const { flags, words } = splitArguments(argv);
  const typed = words[0] === 'help' ? words.slice(1) : words;
  const [word, ...files] = typed.length === 0 || isInput(typed[0]) ? [build.name, ...typed] : typed;
  const named = SUBCOMMANDS.find(({ name }) => name === word);
  const command = toCommander(named ?? build);
  try {
    command.parse(flags, { from: 'user' });
  } catch (error) {
    throw error instanceof CommanderError ? badFlags(error.message.replace(/^error: /, '')) : error;
  }
  const { settings: flagged, actions, warnings } = readFlags(command);
  if (actions.help || words[0] === 'help')
    return { command: 'help', text: named && named !== build ? command.helpInformation() : mainHelp() };
  if (actions.version) return { command: 'version', text: `sgpm ${VERSION}` };
  if (!named) throw unknownCommand(word);

  checkWords(named, files, actions);
  const subcommand = chooseMode(named, actions);
  const inputs = named.takesInputs && files.length > 0 && parseValue(SETTINGS.inputs, files, 'The inputs', 'flags');
  const settings = inputs ? { ...flagged, inputs: inputs as string[] } : flagged;
  const given = combine(
    base ?? { name: actions.config, settings: actions.config ? readConfigFile(actions.config) : {} },
    named.ownsOutput ? { ...settings, output: undefined } : settings,
  );
  const request = subcommand.read({
    settings,
    actions,
    given,
    config: withDefaults(given),
    warnings,
    files: files.map(absolutePath),
    words: files,
  });
  return { ...request, command: subcommand.name, subcommand, warnings };
}

function unknownCommand(word: string): SgpmError {
  const [nearest] = byLikeness(
    word,
    SUBCOMMANDS.map(({ name }) => name),
  );
  const hint = nearest.typos <= 2 ? `Did you mean ${nearest.name}?` : 'See sgpm --help.';
  const region = `To build a region of that name: sgpm --region ${shellWord(word)}`;
  return badFlags(`Unknown command ${quoteValue(word)}. ${hint} ${region}`);
}

function checkWords(subcommand: Subcommand, files: readonly string[], actions: Actions): void {
  const fileLimit = !subcommand.files ? 0 : subcommand.files.includes('...') ? Infinity : 1;
  if (files.length > fileLimit) {
    const takes = fileLimit === 0 ? 'no file' : 'one file';
    throw badFlags(`Unexpected argument ${quoteValue(files[fileLimit])}: sgpm ${subcommand.name} takes ${takes}.`);
  }
  if (subcommand !== serve && (actions.host ?? actions.port) !== undefined)
    throw badFlags('--host and --port belong to sgpm serve.');
  if (subcommand !== update && actions.fromZoom !== undefined) throw badFlags('--from-zoom belongs to sgpm update.');
}

/** `--stage` and `--test` are commands that the Go tool spelled as flags. */
function chooseMode(subcommand: Subcommand, actions: Actions): Subcommand {
  if (actions.stage && actions.test) throw badFlags('--stage and --test cannot be used together.');
  const mode = actions.stage ? stage : actions.test ? test : undefined;
  if (mode && subcommand !== build) throw badFlags(`--${mode.name} cannot be used with sgpm ${subcommand.name}.`);
  return mode ?? subcommand;
}
