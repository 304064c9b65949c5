import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import Docker from 'dockerode';
import { execa } from 'execa';
import { vi } from 'vitest';

const SETTINGS = `[containers]
default_ulimits = []
[engine]
cgroup_manager = "cgroupfs"
events_logger = "none"
runtime = "runc"`;

/**
 * Podman makes its cgroups at the root. In a namespace whose root is the caller's own cgroup, they stay under the
 * caller's limits. The service ends with this script's input, and its cgroups are then removed.
 */
const SERVE = `mounts=$(grep -E ' cgroup2? ' /proc/mounts)
while read -r _ dir type options _; do umount "$dir" && mount -t "$type" -o "$options" cgroup "$dir" || exit; done <<<"$mounts"
podman "\${@:2}" system service --time 0 "unix://$1" &
read -r _
podman "\${@:2}" rm --all --force
kill $!
wait
find /sys/fs/cgroup -depth -type d -path '*/libpod_parent*' -delete`;

/** Starts a Podman service that keeps everything in a new folder. It listens where it would with that as XDG_RUNTIME_DIR. */
export async function startPodman() {
  const folder = mkdtempSync(path.join(tmpdir(), 'sgpm-podman-'));
  const address = { socketPath: path.join(folder, 'podman', 'podman.sock'), host: undefined, protocol: 'http' };
  mkdirSync(path.dirname(address.socketPath));
  const env = { CONTAINERS_CONF: path.join(folder, 'containers.conf') };
  writeFileSync(env.CONTAINERS_CONF, SETTINGS);
  const flags = ['root', 'runroot', 'tmpdir'].map((name) => `--${name}=${path.join(folder, name)}`);
  const args = ['--mount', '--cgroup', 'bash', '-c', SERVE, 'serve', address.socketPath, ...flags];
  const service = execa('unshare', args, { env, cwd: folder, reject: false });
  await vi.waitFor(() => new Docker(address).ping(), { timeout: 60_000, interval: 100 });
  async function stop() {
    service.stdin.end();
    await service;
    rmSync(folder, { recursive: true, force: true });
  }
  return { folder, address, stop };
}
