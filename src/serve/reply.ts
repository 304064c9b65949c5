import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { isGzip } from '../formats/mvt/compression.js';

export interface Reply {
  readonly status: number;
  readonly type?: string;
  /** Plain, or gzipped: it is then sent as it is to clients that take gzip. */
  readonly body?: Buffer;
}

/** The page loads nothing from elsewhere and runs no inline script, whatever a tileset holds. */
const PAGE_POLICY =
  "default-src 'self'; script-src 'self' blob: 'wasm-unsafe-eval'; worker-src blob:; img-src 'self' data: blob:; " +
  "connect-src 'self' data:; base-uri 'none'; form-action 'none'";

export function textReply(status: number, text: string): Reply {
  return { status, type: 'text/plain; charset=utf-8', body: Buffer.from(`${text}\n`) };
}

export function jsonReply(value: unknown): Reply {
  return { status: 200, type: 'application/json', body: Buffer.from(JSON.stringify(value)) };
}

export function send(request: IncomingMessage, response: ServerResponse, { status, type, body }: Reply): void {
  const headers: Record<string, string | number> = {
    'Access-Control-Allow-Origin': '*',
    'Access-Control-Allow-Headers': 'If-None-Match',
    'Access-Control-Expose-Headers': 'ETag',
    Allow: 'GET, HEAD, OPTIONS',
    'Cache-Control': 'no-cache',
    'Content-Security-Policy': PAGE_POLICY,
    'X-Content-Type-Options': 'nosniff',
    Vary: 'Accept-Encoding',
  };
  if (!body) return void response.writeHead(status, headers).end();

  const sendsGzip = isGzip(body) && acceptsGzip(request.headers['accept-encoding']);
  const bytes = isGzip(body) && !sendsGzip ? gunzipSync(body) : body;
  if (status === 200) {
    const etag = (headers.ETag = `"${createHash('sha256').update(bytes).digest('base64url').slice(0, 22)}"`);
    const known = request.headers['if-none-match']?.split(',').map((each) => each.trim().replace(/^W\//, ''));
    if (known?.includes(etag) || known?.includes('*')) return void response.writeHead(304, headers).end();
  }
  if (sendsGzip) headers['Content-Encoding'] = 'gzip';
  if (type) headers['Content-Type'] = type;
  response.writeHead(status, { ...headers, 'Content-Length': bytes.length }).end(bytes);
}

function acceptsGzip(header = ''): boolean {
  const offers = header.toLowerCase().replaceAll(' ', '').split(',');
  const offerOf = (coding: string): string | undefined => offers.find((offer) => offer.split(';')[0] === coding);
  const offer = offerOf('gzip') ?? offerOf('*');
  return offer !== undefined && !/;q=0(\.0*)?$/.test(offer);
}
