import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { findOutput } from '../src/build/status.js';
import type { Invocation } from '../src/config/command-line.js';
import { startServer } from '../src/serve/server.js';
import { Folders } from '../src/state/folders.js';
import type { CommandOptions } from './sgpm.js';

export async function serve(
  call: Extract<Invocation, { command: 'serve' }>,
  { reporter, signal }: CommandOptions,
): Promise<void> {
  const tilesetPath = findOutput(call.config, call.file);
  const { slicesGeoJson } = new Folders(call.config.workingDir);
  const slicesGeoJsonPath = existsSync(slicesGeoJson) ? slicesGeoJson : undefined;
  const server = await startServer({ tilesetPath, host: call.host, port: call.port, slicesGeoJsonPath });
  reporter.result([`Serving ${tilesetPath} at ${server.url} until Ctrl-C.`], { path: tilesetPath, url: server.url });
  if (!signal.aborted) await once(signal, 'abort');
  await server.close();
}
