import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions as RequestSettings } from 'node:https';
import { checkServerIdentity } from 'node:tls';
import { hideSecrets, isHttpUrl, lacksSecrets } from '../config/urls.js';
import { errorCode, errorMessage, SgpmError } from '../errors.js';
import { VERSION } from '../package-root.js';

const MAX_REDIRECTS = 10;
/** Node gives up each of a server's addresses after 250 ms, which is less than a round trip from far away. */
const CONNECTING = { autoSelectFamilyAttemptTimeout: 5000 };

interface FailureDetails {
  /** The HTTP status, if the server answered with an error. */
  readonly status?: number;
  /** Another attempt may work. */
  readonly transient?: boolean;
  readonly retryAfterMs?: number;
}

export class DownloadError extends SgpmError implements FailureDetails {
  readonly status?: number;
  readonly transient?: boolean;
  readonly retryAfterMs?: number;

  constructor(
    readonly url: string,
    readonly reason: string,
    details: FailureDetails = {},
  ) {
    super('download', `Cannot download ${hideSecrets(url)}: ${reason}.`);
    ({ status: this.status, transient: this.transient, retryAfterMs: this.retryAfterMs } = details);
  }
}

/** The server says that there is no such file. */
export function isNotFound(error: unknown): boolean {
  return error instanceof DownloadError && (error.status === 404 || error.status === 410);
}

export interface RequestOptions {
  readonly method?: 'GET' | 'HEAD';
  readonly headers?: Readonly<Record<string, string>>;
  /** The server may stay silent for this long. */
  readonly stallMs: number;
  readonly signal?: AbortSignal;
}

export interface Answer {
  /** The URL that was asked for, and then each that it redirected to. The last one answered. */
  readonly urls: readonly string[];
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  /** Throws a transient DownloadError if the connection breaks or stalls. */
  readonly body: AsyncGenerator<Buffer, void>;
  close(): void;
}

/** One attempt, through redirects and the proxy that the environment names. Any status but 200 and 206 throws. */
export async function request(url: string, options: RequestOptions): Promise<Answer> {
  if (!isHttpUrl(url) || !URL.canParse(url)) throw new DownloadError(url, 'that is not an http or https URL');
  if (lacksSecrets(url))
    throw new DownloadError(url, 'sgpm does not store its login or query. Run the command that names it again');
  const explain = (error: unknown): unknown =>
    options.signal?.aborted ? options.signal.reason : networkError(url, error);
  for (const urls = [url]; urls.length <= MAX_REDIRECTS;) {
    const current = urls[urls.length - 1];
    const response = await send(new URL(current), options).catch((error: unknown) => Promise.reject(explain(error)));
    const { statusCode: status = 0, headers } = response;
    if (status === 200 || status === 206) {
      const body = readBody(response, options.stallMs, explain);
      return { urls, status, headers, body, close: () => void response.destroy() };
    }
    response.destroy();
    if (![301, 302, 303, 307, 308].includes(status) || !headers.location) throw statusError(url, response);
    const next = URL.canParse(headers.location, current) ? new URL(headers.location, current).href : '';
    if (!isHttpUrl(next)) throw new DownloadError(url, 'it redirects to something that is not an http or https URL');
    urls.push(next);
  }
  throw new DownloadError(url, 'it redirects in a circle');
}

async function proxyAgent(url: URL, signal: AbortSignal): Promise<http.Agent | false> {
  const proxy = (await import('proxy-from-env')).getProxyForUrl(url.href);
  if (!proxy) return false;
  // The library gives a proxy without a scheme that of the URL. To curl and wget it is a plain HTTP proxy.
  const isSpelledOut = Object.entries(process.env).some(([name, value]) => /proxy$/i.test(name) && value === proxy);
  const proxyUrl = isSpelledOut ? proxy : proxy.replace(/^https:/, 'http:');
  if (!isHttpUrl(proxyUrl) || !URL.canParse(proxyUrl)) {
    throw new DownloadError(url.href, `the proxy ${hideSecrets(proxy)} is not an http or https URL`);
  }
  return url.protocol === 'https:'
    ? new (await import('https-proxy-agent')).HttpsProxyAgent<string>(proxyUrl, { ...CONNECTING, signal })
    : new (await import('http-proxy-agent')).HttpProxyAgent<string>(proxyUrl, { ...CONNECTING, signal });
}

async function send(url: URL, { method, headers, stallMs, signal }: RequestOptions): Promise<IncomingMessage> {
  signal?.throwIfAborted();
  // Its own signal, so that a stall also ends a connection to a proxy that the request does not have yet.
  const stop = new AbortController();
  const agent = await proxyAgent(url, stop.signal);
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const allHeaders = { 'User-Agent': `sgpm/${VERSION}`, 'Accept-Encoding': 'identity', ...headers };
    const settings: RequestSettings = { ...CONNECTING, method, agent, headers: allHeaders, signal: stop.signal };
    // Through a tunnel, the certificate of an IP address would be checked against "localhost".
    settings.checkServerIdentity = (_, certificate) =>
      checkServerIdentity(url.hostname.replace(/[[\]]/g, ''), certificate);
    const outgoing = (url.protocol === 'https:' ? https : http).request(url, settings);
    const fail = (error: unknown): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', fail);
      reject(error);
      stop.abort();
    };
    const timer = setTimeout(() => fail(stallError(stallMs)), stallMs);
    signal?.addEventListener('abort', fail);
    outgoing.on('error', fail).end();
    outgoing.once('response', (response) => {
      clearTimeout(timer);
      resolve(response.once('close', () => signal?.removeEventListener('abort', fail)));
    });
  });
}

async function* readBody(
  response: IncomingMessage,
  stallMs: number,
  explain: (error: unknown) => unknown,
): AsyncGenerator<Buffer, void> {
  // The clock runs only while waiting for the server, not while the caller waits for its disk.
  const startClock = (): NodeJS.Timeout => setTimeout(() => response.destroy(stallError(stallMs)), stallMs);
  let timer = startClock();
  try {
    for await (const chunk of response) {
      clearTimeout(timer);
      yield chunk as Buffer;
      timer = startClock();
    }
  } catch (error) {
    throw explain(error);
  } finally {
    clearTimeout(timer);
  }
}

function stallError(stallMs: number): Error {
  return new Error(`the server sent nothing for ${stallMs / 1000} s`);
}

function networkError(url: string, error: unknown): DownloadError {
  if (error instanceof DownloadError) return error;
  const code = errorCode(error) ?? '';
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    const advice = 'NODE_EXTRA_CA_CERTS can name the certificate of a private authority';
    return new DownloadError(url, `its certificate is not trusted (${errorMessage(error)}). ${advice}`);
  }
  const reason = code === 'ECONNRESET' ? 'the connection broke' : errorMessage(error).split('\n')[0] || code;
  return new DownloadError(url, reason, { transient: true });
}

function statusError(url: string, { statusCode: status = 0, headers }: IncomingMessage): DownloadError {
  const retryAfter = headers['retry-after'] ?? '';
  const waitMs = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return new DownloadError(url, `the server answered ${status} ${http.STATUS_CODES[status] ?? ''}`.trimEnd(), {
    status,
    transient: status === 408 || status === 429 || (status >= 500 && status !== 501),
    retryAfterMs: waitMs > 0 ? waitMs : undefined,
  });
}
