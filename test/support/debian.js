/** Other Debian releases, without an image registry: as the base of Docker images, and for their tilemakers. */
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { execa } from 'execa';

const CACHE_DIR = path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'), 'sgpm');
const AS_ADMIN = { env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, DEBIAN_FRONTEND: 'noninteractive' } };

/** Debian 12 has tilemaker 2.2, and Debian 13 has 3.0. The tests use this machine's own for its own release. */
export function otherSuites() {
  const own = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  return ['bookworm', 'trixie'].filter((suite) => !own.includes(`VERSION_CODENAME=${suite}`));
}

/** The Debian mirror that this machine's apt uses. None on Ubuntu, where debootstrap picks its own. */
async function debianMirror() {
  const query = ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian'];
  const { stdout = '' } = await execa('apt-get', query, { reject: false });
  return stdout
    .split('\n')
    .filter((uri) => /^https?:/.test(uri))
    .slice(0, 1);
}

/** Returns the path of something in the cache. `make` writes it to the path that it is given, if it is not there. */
export async function cached(name, make) {
  const target = path.join(CACHE_DIR, name);
  if (existsSync(target)) return target;
  mkdirSync(CACHE_DIR, { recursive: true });
  const folder = mkdtempSync(path.join(CACHE_DIR, 'making-'));
  try {
    await make(path.join(folder, name));
    renameSync(path.join(folder, name), target);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return target;
}

/** A minimal system as a tar file. Making it takes root. */
export function baseArchive(suite) {
  return cached(`debian-${suite}-minbase.tar`, async (archive) => {
    const root = `${archive}.root`;
    // In a mount namespace of its own, a killed debootstrap leaves no /proc mounted in the folder.
    const bootstrap = ['debootstrap', '--variant=minbase', suite, root, ...(await debianMirror())];
    await execa('unshare', ['--mount', ...bootstrap], AS_ADMIN);
    await execa('tar', ['-C', root, '--exclude=./var/cache/apt/archives/*.deb', '-cf', archive, '.']);
  });
}

/** Its `bin` folder is for PATH, and the release's own files lie under `root`. */
export const toolsFolder = (suite) => path.join(CACHE_DIR, `tools-${suite}`);

/** Installs a release's tilemaker and osmium, with commands that run them on that release's libraries. */
export function installTools(suite) {
  return cached(path.basename(toolsFolder(suite)), async (folder) => {
    const root = path.join(folder, 'root');
    for (const name of ['root', 'bin']) mkdirSync(path.join(folder, name), { recursive: true });
    await execa('tar', ['-C', root, '-xf', await baseArchive(suite)]);
    // They may name a proxy, or suit a mirror of this machine's.
    cpSync('/etc/apt/apt.conf.d', path.join(root, 'etc/apt/apt.conf.d'), { recursive: true });
    const inRoot = (...command) => execa('chroot', [root, ...command], AS_ADMIN);
    await inRoot('apt-get', 'update');
    await inRoot('apt-get', 'install', '--yes', '--no-install-recommends', 'tilemaker', 'osmium-tool');
    const loader = (await inRoot('realpath', '/usr/bin/ld.so')).stdout;
    for (const tool of ['tilemaker', 'osmium']) {
      const libraries = `"$root${path.dirname(loader)}"`;
      const script = `#!/bin/sh\nroot=\${0%/*}/../root\nexec "$root${loader}" --library-path ${libraries} "$root/usr/bin/${tool}" "$@"\n`;
      writeFileSync(path.join(folder, 'bin', tool), script, { mode: 0o755 });
    }
  });
}
