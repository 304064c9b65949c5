/** Refuses a system that sgpm cannot work on, before that shows as a crash. */
import { createRequire } from 'node:module';
import { SgpmError } from '../errors.js';

/** From version 13, better-sqlite3's addon needs Node-API 10. An older Node dies of a segmentation fault in it. */
const NODE_API_SQLITE = { major: 13, nodeApi: 10 };

export function requireUsablePlatform(): void {
  if (process.platform === 'win32')
    throw new SgpmError(
      'tools',
      'sgpm does not run on Windows itself. Install WSL2 with "wsl --install", and run it there.',
    );
  const { version } = createRequire(import.meta.url)('better-sqlite3/package.json') as { version: string };
  if (parseInt(version) >= NODE_API_SQLITE.major && Number(process.versions.napi) < NODE_API_SQLITE.nodeApi)
    throw new SgpmError(
      'tools',
      `This sgpm was installed for Node 22.14 or later, and this is Node ${process.versions.node}: upgrade Node, or install sgpm again with Node 20.`,
    );
}
