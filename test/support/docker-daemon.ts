import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Docker from 'dockerode';
import { execa } from 'execa';

const START_ATTEMPTS = 600;

export const canStartDaemon =
  process.getuid() === 0 && [...process.env.PATH.split(':'), '/usr/sbin'].some((each) => existsSync(`${each}/dockerd`));

/** Starts a Docker engine that keeps everything in `folder` and leaves an engine of the machine's alone. */
export async function startDaemon(folder) {
  const inFolder = (name) => path.join(folder, name);
  const name = path.basename(folder);
  const address = { socketPath: inFolder('d.sock'), host: undefined, protocol: 'http' };
  writeFileSync(inFolder('daemon.json'), '{}');
  // The containerd of a killed engine may not have been reaped yet, and would be taken for a running one.
  rmSync(inFolder('exec/containerd/containerd.pid'), { force: true });
  // "--bridge none" deletes docker0, whoever made it. Beside another engine, this one gets an unused bridge instead.
  const bridge = existsSync('/sys/class/net/docker0') ? `sgpm${process.pid}` : 'none';
  if (bridge !== 'none') await execa('ip', ['link', 'add', bridge, 'type', 'bridge']);
  const flags = {
    host: `unix://${address.socketPath}`,
    'config-file': inFolder('daemon.json'),
    'data-root': inFolder('root'),
    'exec-root': inFolder('exec'),
    pidfile: inFolder('pid'),
    'containerd-namespace': name,
    'containerd-plugins-namespace': `${name}-plugins`,
    bridge,
    iptables: false,
    ip6tables: false,
    'ip-forward': false,
    'ip-masq': false,
    'exec-opt': 'native.cgroupdriver=cgroupfs',
    // Containers stay under the caller's own limits, and leave no cgroup behind.
    'cgroup-parent': '.',
  };
  const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
  const log = { file: inFolder('dockerd.log') };
  const daemon = execa('setpriv', ['--pdeathsig', 'TERM', 'dockerd', ...args], {
    env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
    stdio: ['ignore', 'ignore', log],
    buffer: false,
    reject: false,
    forceKillAfterDelay: 30_000,
  });

  async function stop(signal = 'SIGTERM') {
    daemon.kill(signal);
    await daemon;
    // The shims of a killed engine outlive it, and no later one takes them over.
    if (signal === 'SIGTERM')
      await execa('pkill', ['-KILL', '-f', `^\\S*containerd-shim\\S* -namespace ${name} `], { reject: false });
    // The engine leaves the host's network namespace mounted, and a killed one its own folder too.
    await execa('umount', [inFolder('exec/netns/default'), inFolder('root')], { reject: false });
    if (bridge !== 'none') await execa('ip', ['link', 'delete', bridge]);
  }

  for (let attempt = 0; attempt < START_ATTEMPTS && daemon.exitCode === null; attempt++) {
    if (await new Docker(address).ping().catch(() => false)) return { address, stop };
    await sleep(100);
  }
  await stop();
  const lastWords = readFileSync(log.file, 'utf8').slice(-3000);
  throw new Error(`dockerd did not start.\n${lastWords}`);
}
