import { once } from 'node:events';
import type { Config } from '../src/config/config.js';
import { Folders } from '../src/workdir/folders.js';
import { OUTPUT_FLAGS, type Subcommand } from './subcommand.js';

interface ServeRequest {
  readonly config: Config;
  readonly file?: string;
  readonly host: string;
  readonly port: number;
}

export const serve: Subcommand<ServeRequest> = {
  name: 'serve',
  summary: 'look at a map in a browser',
  files: '[FILE]',
  flags: [...OUTPUT_FLAGS, 'host', 'port'],
  read: ({ config, files, actions: { host = '127.0.0.1', port = 8080 } }) => ({
    config,
    file: files.at(0),
    host,
    port,
  }),
  async run({ config, file, host, port }, { reporter, signal }) {
    const { findOutput } = await import('../src/pipeline/commands/status.js');
    const { startServer } = await import('../src/serve/server.js');
    const tilesetPath = findOutput(config, file);
    const slicesGeoJsonPath = new Folders(config.workingDir).slicesGeoJson;
    const server = await startServer({ tilesetPath, host, port, slicesGeoJsonPath });
    reporter.result([`Serving ${tilesetPath} at ${server.url} until Ctrl-C.`], { path: tilesetPath, url: server.url });
    if (!signal.aborted) await once(signal, 'abort');
    await server.close();
  },
};
