import { once } from 'node:events';
import { createServer } from 'node:net';
import { execa } from 'execa';
import { Redis } from 'ioredis';
import { onTestFinished, vi } from 'vitest';
import { scratchDir } from './scratch.js';

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a `redis-server` that keeps nothing on disk, for the running test. */
export async function startRedis({ password = '', flags = [] } = {}) {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--requirepass', password, ...flags];
  let server;

  async function start() {
    server = execa('redis-server', args, { cwd: scratchDir(), reject: false });
    let output = '';
    server.stdout.on('data', (chunk) => (output += chunk));
    if (!server.pid) throw new Error('PATH has no redis-server. "scripts/setup.sh test" installs it.');
    await vi.waitFor(() => {
      if (!output.includes('Ready to accept connections')) throw new Error(`redis-server does not start: ${output}`);
    }, 30_000);
  }

  async function stop() {
    server.kill('SIGKILL');
    await server;
  }

  /** Lends `work` a connection. */
  async function ask(work) {
    const client = new Redis({ host: '127.0.0.1', port, password });
    try {
      return await work(client);
    } finally {
      client.disconnect();
    }
  }

  onTestFinished(stop);
  await start();
  const url = `redis://${password && `:${encodeURIComponent(password)}@`}127.0.0.1:${port}`;
  return { url, port, start, stop, ask };
}
