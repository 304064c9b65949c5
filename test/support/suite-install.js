import { installTools } from './debian.js';

/** The global set-up of a project that is named for a Debian release. */
export default async function install({ name }) {
  if (process.getuid() === 0) await installTools(name);
}
