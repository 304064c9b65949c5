import { createReadStream, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import Docker from 'dockerode';
import { execa } from 'execa';

const BASE_IMAGE = { repo: 'sgpm-test-base', tag: 'trixie' };
const CACHE_DIR = path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'), 'sgpm');

/** The Debian mirror that this machine's apt uses. None on Ubuntu, where debootstrap picks its own. */
async function debianMirror() {
  const query = ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian'];
  const { stdout = '' } = await execa('apt-get', query, { reject: false });
  return stdout.split('\n').find((uri) => /^https?:/.test(uri));
}

async function bootstrap(archive) {
  mkdirSync(CACHE_DIR, { recursive: true });
  const folder = mkdtempSync(path.join(CACHE_DIR, 'bootstrap-'));
  const root = path.join(folder, 'root');
  const mirror = await debianMirror();
  try {
    // In a mount namespace of its own, a killed debootstrap leaves no /proc mounted in the folder.
    await execa(
      'unshare',
      ['--mount', 'debootstrap', '--variant=minbase', 'trixie', root, ...(mirror ? [mirror] : [])],
      {
        env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
      },
    );
    await execa('tar', ['-C', root, '--exclude=./var/cache/apt/archives/*.deb', '-cf', `${root}.tar`, '.']);
    renameSync(`${root}.tar`, archive);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Gives the engine a minimal Debian 13 without asking an image registry. Returns the image's name. */
export async function importBaseImage(address) {
  const archive = path.join(CACHE_DIR, 'debian-trixie-minbase.tar');
  if (!existsSync(archive)) await bootstrap(archive);
  const events = await text(await new Docker(address).importImage(createReadStream(archive), { ...BASE_IMAGE }));
  if (events.includes('"error"')) throw new Error(`Cannot import ${archive}: ${events}`);
  return `${BASE_IMAGE.repo}:${BASE_IMAGE.tag}`;
}
