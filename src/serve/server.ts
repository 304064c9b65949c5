/** The preview server: one tileset, its styles and glyphs, and a page that shows them without a network. */
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { type AddressInfo, isIP, isIPv6 } from 'node:net';
import { errorCode, errorMessage, SgpmError } from '../errors.js';
import { LiveTileset } from './live-tileset.js';
import { type Reply, send, textReply } from './reply.js';
import { route, type Site } from './routes.js';

export interface ServerOptions {
  readonly tilesetPath: string;
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly slicesGeoJsonPath?: string;
}

export interface PreviewServer {
  /** The page. It ends in a slash. */
  readonly url: string;
  close(): Promise<void>;
}

/** Throws `SgpmError` when the tileset cannot be read or the address cannot be had. */
export async function startServer({
  tilesetPath,
  host,
  port,
  slicesGeoJsonPath,
}: ServerOptions): Promise<PreviewServer> {
  const map = await LiveTileset.open(tilesetPath);
  const server = createServer();
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await map.close();
    throw explainListenError(error, host, port);
  }
  const bound = server.address() as AddressInfo;
  const urlHost = isIPv6(host) ? `[${host}]` : host.toLowerCase();
  // Another site's name can be made to resolve to loopback, so there only names that mean this machine are served.
  const servesHost = (name: string): boolean => !isLoopback(bound.address) || name === urlHost || isLoopback(name);

  server.on('request', (request, response) => {
    map
      .current()
      .then((tileset) => answer({ tileset, slicesGeoJsonPath }, request, servesHost))
      .then((reply) => send(request, response, reply))
      .catch((error: unknown) => send(request, response, textReply(500, errorMessage(error))));
  });

  async function close(): Promise<void> {
    const closed = once(server, 'close');
    server.close().closeAllConnections();
    await closed;
    await map.close();
  }
  let closing: Promise<void> | undefined;
  const isWildcard = bound.address === '0.0.0.0' || bound.address === '::';
  return { url: `http://${isWildcard ? 'localhost' : urlHost}:${bound.port}/`, close: () => (closing ??= close()) };
}

async function answer(site: Site, request: IncomingMessage, servesHost: (name: string) => boolean): Promise<Reply> {
  const [authority, name] = /^([\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i.exec(request.headers.host ?? '') ?? [];
  if (!name) return textReply(400, 'The Host header is missing or malformed.');
  if (!servesHost(name.toLowerCase())) return textReply(403, 'This preview answers to localhost only. See --host.');
  if (request.method === 'OPTIONS') return { status: 204 };
  if (request.method !== 'GET' && request.method !== 'HEAD') return textReply(405, 'Only GET and HEAD are served.');
  const [address] = (request.url ?? '').split('?');
  return (await route(site, address, `http://${authority}`)) ?? textReply(404, 'Not found.');
}

function isLoopback(name: string): boolean {
  const bare = name.replace(/^\[|\]$/g, '');
  return isIP(bare) ? /^(::1$|(::ffff:)?127\.)/.test(bare) : /(^|\.)localhost$/.test(bare);
}

function explainListenError(error: unknown, host: string, port: number): SgpmError {
  const code = errorCode(error);
  const [kind, reason] =
    code === 'EADDRINUSE'
      ? (['flags', 'it is in use. Choose another --port'] as const)
      : code === 'EACCES'
        ? (['permissions', 'not allowed. Choose a --port above 1023'] as const)
        : (['flags', errorMessage(error)] as const);
  return new SgpmError(kind, `Cannot listen on ${host} port ${port}: ${reason}.`, { cause: error });
}
