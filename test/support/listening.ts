import { once } from 'node:events';
import { createServer } from 'node:net';
import { execa } from 'execa';
import { onTestFinished, vi } from 'vitest';

/** Runs another program's server on a free loopback port for one test, and returns its origin once it answers. */
export async function startListening(commandFor, options) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const [program, ...args] = commandFor(port).map(String);
  const server = execa(program, args, { reject: false, ...options });
  onTestFinished(async () => void (server.kill('SIGKILL') && (await server)));
  const origin = `http://127.0.0.1:${port}`;
  await vi.waitFor(async () => (await fetch(origin)).arrayBuffer(), { timeout: 60_000, interval: 50 });
  return origin;
}
