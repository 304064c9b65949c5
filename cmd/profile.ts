import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../src/config/config.js';
import { isBlockedFolder } from '../src/config/path-checks.js';
import { SgpmError } from '../src/errors.js';
import { PACKAGE_ROOT } from '../src/package-root.js';
import { shellWord } from '../src/ui/shell-word.js';
import type { Subcommand } from './subcommand.js';

const BUILT_IN = path.join(PACKAGE_ROOT, 'tilemaker-config');

export const profile: Subcommand<{ readonly config: Config; readonly folder: string }> = {
  name: 'profile',
  summary: 'write a copy of the built-in profile, to edit',
  files: 'DIR',
  flags: [],
  read({ config, files: [folder] }) {
    if (!folder) throw new SgpmError('flags', 'sgpm profile needs the folder to write to: sgpm profile my-profile');
    return { config, folder };
  },
  async run({ folder }, { reporter }) {
    copyProfile(folder);
    const [configPath, scriptPath] = ['config.json', 'process.lua'].map((name) => path.join(folder, name));
    const lines = [
      `The built-in profile is in ${folder}. Each layer has a file in its folder "layers".`,
      `To build with it, add: -tc ${shellWord(configPath)} -tp ${shellWord(scriptPath)}`,
    ];
    reporter.result(lines, { path: folder, configPath, scriptPath });
  },
};

/** Writes nothing if it would replace a file with another content. */
function copyProfile(folder: string): void {
  const files = readdirSync(BUILT_IN, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(path.join(BUILT_IN, name)).isFile())
    .map((name) => ({ target: path.join(folder, name), content: readFileSync(path.join(BUILT_IN, name)) }));
  for (const { target, content } of files) {
    if (isBlockedFolder(path.dirname(target)))
      throw new SgpmError('flags', `The folder ${path.dirname(target)} cannot be made: a file is in its way.`);
    if (existsSync(target) && !(statSync(target).isFile() && readFileSync(target).equals(content)))
      throw new SgpmError('flags', `${target} is there already, so nothing was written. Choose another folder.`);
  }
  for (const { target, content } of files) {
    mkdirSync(path.dirname(target), { recursive: true });
    writeFileSync(target, content);
  }
}
