import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

export const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');

/** Pauses short enough for a test. */
export const IMPATIENT = { firstDelayMs: 1, maxDelayMs: 5, stallMs: 30_000 };

async function listen(server, scheme) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => void server.close().closeAllConnections();
  onTestFinished(close);
  return { origin: `${scheme}://127.0.0.1:${server.address().port}`, close };
}

/**
 * A loopback server that lasts for one test. `routes` maps a path to a file's content, served with an ETag and
 * ranges, or to a handler. It may change while the server runs. `requests` lists what was asked.
 */
export async function startServer(routes = {}, tls = undefined) {
  const requests = [];
  function answer(request, response) {
    const { pathname } = new URL(request.url, 'http://server');
    requests.push({ method: request.method, path: pathname, headers: request.headers });
    const route = routes[pathname] ?? status(404);
    (typeof route === 'function' ? route : file(route))(request, response);
  }
  const server = tls ? https.createServer(tls, answer) : http.createServer(answer);
  const { origin, close } = await listen(server, tls ? 'https' : 'http');
  return { routes, requests, close, url: (path) => origin + path };
}

/** Serves a file. `dropAfter` and `stallAfter` count the bytes of one answer. */
export function file(content, { dropAfter, stallAfter, validators, ranges = true, heedsIfRange = true } = {}) {
  const bytes = Buffer.from(content);
  const headers = validators ?? { ETag: `"${md5(bytes)}"` };
  return (request, response) => {
    const { range, 'if-range': ifRange } = request.headers;
    const isRange = ranges && range && (!heedsIfRange || !ifRange || Object.values(headers).includes(ifRange));
    const start = isRange ? Number(/\d+/.exec(range)[0]) : 0;
    if (isRange && start >= bytes.length) return status(416)(request, response);
    if (isRange) response.setHeader('Content-Range', `bytes ${start}-${bytes.length - 1}/${bytes.length}`);
    response.writeHead(isRange ? 206 : 200, { ...headers, 'Content-Length': bytes.length - start });
    const end = start + (dropAfter ?? stallAfter ?? Infinity);
    if (end >= bytes.length || request.method === 'HEAD') return response.end(bytes.subarray(start));
    response.write(bytes.subarray(start, end), () => dropAfter !== undefined && response.socket?.end());
  };
}

export const status = (code, headers) => (_request, response) => response.writeHead(code, headers).end();
export const redirect = (location) => status(302, { Location: location });

/** One handler for each request in turn. The last one answers all the rest. */
export function inTurn(...handlers) {
  return (request, response) => (handlers.length > 1 ? handlers.shift() : handlers[0])(request, response);
}

/** A loopback proxy, for plain requests and for tunnels, that reaches nothing but loopback. */
export async function startProxy() {
  const requests = [];
  const note = ({ method, url, headers }) => requests.push({ method, url, login: headers['proxy-authorization'] });
  const server = http.createServer((request, response) => {
    note(request);
    const { port, pathname } = new URL(request.url);
    const onward = http.request({ host: '127.0.0.1', port, path: pathname, headers: request.headers, agent: false });
    onward.on('response', (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))).end();
  });
  server.on('connect', (request, client) => {
    note(request);
    const onward = connect(Number(request.url.split(':')[1]), '127.0.0.1', () => {
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client.pipe(onward).pipe(client);
    });
    client.on('error', () => onward.destroy());
    onward.on('error', () => client.destroy());
  });
  return { requests, url: (await listen(server, 'http')).origin };
}
