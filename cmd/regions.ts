import type { Config } from '../src/config/config.js';
import { SgpmError } from '../src/errors.js';
import type { Subcommand } from './subcommand.js';

export const regions: Subcommand<{ readonly config: Config; readonly word: string }> = {
  name: 'regions',
  summary: 'find the name of a Geofabrik region',
  files: '[WORDS...]',
  flags: ['skipDownload'],
  read: ({ config, words }) => ({ config, word: words.join(' ') }),
  async run({ config, word }, { reporter, signal }) {
    const { listRegions } = await import('../src/sources/input.js');
    const { nearestRegions, searchRegions } = await import('../src/sources/regions.js');
    const all = await listRegions(config, reporter, signal);
    const found = searchRegions(all, word);
    if (found.length === 0) throw new SgpmError('flags', nearestRegions(all, word));
    const width = Math.max(...found.map(({ id }) => id.length));
    const lines = found.map(({ id, name, url }) => `${id.padEnd(width)}  ${name} (${new URL(url).pathname.slice(1)})`);
    reporter.result([...lines, `To build one: sgpm --region ${found[0].id}`], { regions: found });
  },
};
