/** Connections to Redis. Its errors carry the commands that failed, AUTH too, so only their cleaned text leaves here. */
import { isIP } from 'node:net';
import { Redis, type RedisOptions } from 'ioredis';
import type { Config } from '../config/config.js';
import { errorCode, errorMessage, SgpmError } from '../errors.js';
import type { Reporter } from '../events.js';
import { within } from './waiting.js';

const CHECK_TIMEOUT_MS = 6000;
const RECONNECT_MS = 500;
const OLDEST_REDIS = 5;
const REPEAT_WARNING_MS = 300_000;

export class RedisServer {
  /** Host and port, for messages. */
  readonly name: string;
  readonly #options: RedisOptions;

  constructor(queueUrl: string) {
    const { protocol, hostname, port, pathname, search, hash, username, password } = new URL(queueUrl);
    const host = hostname.replace(/^\[|\]$/g, '');
    const credentials = [username, password].map(percentDecoded);
    if (!host || !/^(\/\d{0,5})?$/.test(pathname) || search || hash || credentials.includes(undefined)) {
      const form = 'redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE]';
      throw new SgpmError('flags', `--queue must be ${form}, with special characters in the password percent-encoded.`);
    }
    this.name = `${hostname}:${port || 6379}`;
    this.#options = {
      host,
      port: Number(port || 6379),
      db: Number(pathname.slice(1)),
      username: credentials[0] || undefined,
      password: credentials[1] || undefined,
      tls: protocol === 'rediss:' ? { servername: isIP(host) ? undefined : host } : undefined,
      keepAlive: 10_000,
      disconnectTimeout: 200,
    };
  }

  /** Throws `queue` unless the server answers now, accepts the password and can run BullMQ. Warns of its settings. */
  async check(signal?: AbortSignal, reporter?: Reporter): Promise<void> {
    const redis = new Redis({ ...this.#options, lazyConnect: true, retryStrategy: () => null });
    let firstError: unknown;
    redis.on('error', (error) => (firstError ??= error));
    const { name } = this;
    async function ask(): Promise<string> {
      await redis.connect();
      const info = await redis.info();
      if (firstError) throw firstError; // Such as a database that the server does not have.
      const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1] ?? 'noeviction';
      if (policy !== 'noeviction') {
        const cure = 'Set it to noeviction: "redis-cli config set maxmemory-policy noeviction".';
        reporter?.warn(
          `Redis at ${name} has maxmemory-policy ${policy}, so it may drop jobs and stall the build. ${cure}`,
        );
      }
      return /^redis_version:(\S+)/m.exec(info)?.[1] ?? 'unknown';
    }
    try {
      const version = await within(CHECK_TIMEOUT_MS, ask(), signal);
      if (version === undefined) throw new Error('it does not answer');
      if (parseInt(version) < OLDEST_REDIS)
        throw new Error(`it is ${version}, and ${OLDEST_REDIS}.0 is the oldest that works`);
    } catch (error) {
      signal?.throwIfAborted();
      throw new SgpmError('queue', `Cannot use Redis at ${this.name}: ${this.describe(firstError ?? error)}.`);
    } finally {
      redis.disconnect();
    }
  }

  /** A connection that outlasts any outage: its commands wait until the server is back. */
  connect(reporter: Reporter): { redis: Redis; onError: (error: unknown) => void } {
    const redis = new Redis({ ...this.#options, maxRetriesPerRequest: null, retryStrategy: () => RECONNECT_MS });
    let lost = false;
    let warned = { text: '', at: 0 };
    const onError = (error: unknown): void => {
      const text = this.describe(error);
      // An outage is told once, below. A job that has gone to another worker, or with a restart of Redis, is routine.
      if (errorCode(error) || /Connection is closed|\block\b|Missing key/i.test(text)) return;
      if (text === warned.text && Date.now() - warned.at < REPEAT_WARNING_MS) return;
      warned = { text, at: Date.now() };
      reporter.warn(`Redis at ${this.name}: ${text}. Trying again.`);
    };
    redis.on('error', onError);
    redis.on('reconnecting', () => {
      if (!lost) reporter.warn(`Lost Redis at ${this.name}. Waiting for it to come back.`);
      lost = true;
    });
    redis.on('ready', () => {
      if (lost) reporter.info(`Redis at ${this.name} is back.`);
      lost = false;
    });
    return { redis, onError };
  }

  private describe(error: unknown): string {
    const { password } = this.#options;
    // A server that does not know a command repeats its arguments, cut short.
    const text = (errorMessage(error) || (errorCode(error) ?? 'no reason given')).replace(/, with args.*/s, '');
    return (password ? text.replaceAll(password, '***') : text).replace(/\s+/g, ' ').replace(/[. ]+$/, '');
  }
}

function percentDecoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Shows a wrong `--queue` before the hours of slicing. It does not load BullMQ. */
export async function checkQueue(
  { queue }: Pick<Config, 'queue'>,
  signal?: AbortSignal,
  reporter?: Reporter,
): Promise<void> {
  if (queue) await new RedisServer(queue).check(signal, reporter);
}
