import type { Config } from '../src/config/config.js';
import { isBlockedFolder } from '../src/config/path-checks.js';
import { SgpmError } from '../src/errors.js';
import { formatByEnding } from '../src/formats/output-formats.js';
import { shellWord } from '../src/ui/shell-word.js';
import { formatBytes } from '../src/ui/units.js';
import type { Subcommand } from './subcommand.js';

export const site: Subcommand<{ readonly config: Config; readonly file?: string; readonly folder: string }> = {
  name: 'site',
  summary: 'write a web site of a map into the folder of --output, for any static host',
  files: '[MAP]',
  flags: ['output', 'skipDiskCheck'],
  ownsOutput: true,
  read({ config, files, settings: { output: folder } }) {
    if (!folder || formatByEnding(folder))
      throw new SgpmError('flags', 'sgpm site needs the folder to write to: sgpm site [MAP] --output DIR');
    if (isBlockedFolder(folder))
      throw new SgpmError('flags', `The folder ${folder} cannot be made: a file is in its way.`);
    return { config, file: files.at(0), folder };
  },
  async run({ config, file, folder }, { reporter, signal }) {
    const { findOutput, originOf } = await import('../src/pipeline/commands/status.js');
    const { writeSite } = await import('../src/site/write-site.js');
    const sourcePath = findOutput(config, file);
    const missingSlices = originOf(config.workingDir, sourcePath)?.record?.missingSlices;
    if (missingSlices) reporter.warn(`${sourcePath} lacks ${missingSlices} slice(s), and so does the site.`);
    const { skipDiskCheck } = config;
    const { mapPath, sizeBytes } = await writeSite({ sourcePath, folder, skipDiskCheck, reporter, signal });
    const lines = [
      `The site: ${folder} (with ${formatBytes(sizeBytes)} of tiles from ${sourcePath})`,
      `Upload the whole folder to any static host. To try it here: python3 -m http.server -b 127.0.0.1 -d ${shellWord(folder)}`,
    ];
    reporter.result(lines, { path: folder, mapPath, sizeBytes });
  },
};
