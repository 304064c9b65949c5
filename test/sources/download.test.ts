import { randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import dns from 'node:dns';
import { once } from 'node:events';
import { connect } from 'node:net';
import path from 'node:path';
import { execa } from 'execa';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { SILENT } from '../../src/events.js';
import { VERSION } from '../../src/package-root.js';
import { bytesToDownload, downloadFile, fetchText, isNotFound } from '../../src/sources/download.js';
import { onSmallDisk, startNode } from '../support/child-node.js';
import { file, IMPATIENT, inTurn, md5, redirect, startProxy, startServer, status } from '../support/http-server.js';
import { scratchDir } from '../support/scratch.js';

const [OLD, NEW] = [randomBytes(1_000_000), randomBytes(1_000_000)];
const newTarget = () => path.join(scratchDir(), 'file.bin');
const fetchTo = (url, target, options) => downloadFile(url, target, { patience: IMPATIENT, ...options });
const startsOf = (server) => server.requests.map(({ headers }) => Number(/\d+/.exec(headers.range ?? '0')[0]));

async function fetchedMd5(url, options, target = newTarget()) {
  await fetchTo(url, target, options);
  expect(readdirSync(path.dirname(target))).toEqual(['file.bin']);
  return md5(readFileSync(target));
}

/** Leaves the first 300,000 bytes behind, as Ctrl-C does. The server has to stall there. */
async function interrupted(url, options) {
  const [target, controller] = [newTarget(), new AbortController()];
  const update = (bytes) => bytes === 300_000 && controller.abort('Ctrl-C');
  const reporter = { ...SILENT, task: () => ({ update, finish() {} }) };
  await expect(fetchTo(url, target, { ...options, reporter, signal: controller.signal })).rejects.toBe('Ctrl-C');
  expect(existsSync(target)).toBe(false);
  return target;
}
const stalling = (options) => file(OLD, { stallAfter: 300_000, ...options });

const DOWNLOAD_SCRIPT = `import { downloadFile } from './src/sources/download.js';
  await downloadFile(input.url, input.target, input.options).catch((error) => console.log(error.message));`;

afterEach(() => vi.unstubAllEnvs());

describe('resuming', () => {
  it('carries on through more dropped connections than it allows failures in a row', async () => {
    const server = await startServer({ '/f': file(OLD, { dropAfter: 30_000 }) });
    expect(await fetchedMd5(server.url('/f'))).toBe(md5(OLD));
    expect(server.requests.length).toBeGreaterThan(33);
    expect(server.requests.at(-1).headers).toMatchObject({
      'if-range': `"${md5(OLD)}"`,
      'user-agent': `sgpm/${VERSION}`,
    });
  });

  it('gives up a stalled connection, before and after the headers', async () => {
    const server = await startServer({ '/f': inTurn(() => {}, stalling(), file(OLD)) });
    expect(await fetchedMd5(server.url('/f'), { patience: { ...IMPATIENT, stallMs: 700 } })).toBe(md5(OLD));
    expect(startsOf(server).at(-1)).toBe(300_000);
  });

  it('carries on in a later run, without the bytes that were never synced', async () => {
    const server = await startServer({ '/f': inTurn(stalling(), file(OLD)) });
    const target = await interrupted(server.url('/f'));
    appendFileSync(`${target}.partial`, Buffer.alloc(5000));
    expect(await bytesToDownload(server.url('/f'), target)).toBe(700_000);
    expect(await fetchedMd5(server.url('/f'), {}, target)).toBe(md5(OLD));
    expect(startsOf(server)).toEqual([0, 300_000]);
  });

  it('gets the right file after a kill', async () => {
    const server = await startServer({ '/f': inTurn(file(OLD, { dropAfter: 300_000 }), stalling(), file(OLD)) });
    const [url, target] = [server.url('/f'), newTarget()];
    const { child } = await startNode(DOWNLOAD_SCRIPT, { url, target, options: { patience: IMPATIENT } });
    await vi.waitFor(() => expect(statSync(`${target}.partial`).size).toBeGreaterThan(400_000), 60_000);
    child.kill('SIGKILL');
    await child;
    expect(await fetchedMd5(url, {}, target)).toBe(md5(OLD));
    expect(startsOf(server)[2]).toBeGreaterThan(0);
  });

  it('resumes by date where the ETag is weak', async () => {
    const validators = { ETag: 'W/"x"', 'Last-Modified': 'Mon, 02 Mar 2026 01:00:00 GMT' };
    const server = await startServer({ '/f': inTurn(stalling({ validators }), file(OLD, { validators })) });
    expect(await fetchedMd5(server.url('/f'), {}, await interrupted(server.url('/f')))).toBe(md5(OLD));
    expect(server.requests[1].headers).toMatchObject({
      range: 'bytes=300000-',
      'if-range': validators['Last-Modified'],
    });
  });

  it('keeps what it has on a full disk, and finishes once there is room', async () => {
    const [server, target] = [await startServer({ '/f': OLD }), newTarget()];
    const script = `import { execFileSync } from 'node:child_process';
      import { downloadFile } from './src/sources/download.js';
      await downloadFile(input.url, input.target).catch((error) => console.log(error.exitCode));
      execFileSync('mount', ['-o', 'remount,size=2m', input.folder]);
      await downloadFile(input.url, input.target);
      execFileSync('md5sum', [input.target], { stdio: 'inherit' });`;
    const folder = path.dirname(target);
    const { child } = await startNode(
      script,
      { url: server.url('/f'), target, folder },
      { prefix: onSmallDisk(folder, '600k') },
    );
    expect((await child).stdout).toBe(`108\n${md5(OLD)}  ${target}`);
    expect(startsOf(server)[1]).toBeGreaterThan(400_000);
  });
});

describe('never joining two versions', () => {
  it.each([
    ['swaps the file', {}, NEW],
    ['swaps the file and ignores If-Range', { heedsIfRange: false }, NEW],
    ['swaps in a shorter file', { heedsIfRange: false }, NEW.subarray(0, 1000)],
    ['swaps in a longer file with the same ETag', { validators: { ETag: '"1"' } }, Buffer.concat([NEW, OLD])],
    ['has no validator', { validators: {} }, NEW],
    ['has no ranges', { ranges: false }, OLD],
  ])('starts over when the server %s', async (_, quirks, content) => {
    const server = await startServer({ '/f': inTurn(stalling(quirks), file(content, quirks)) });
    expect(await fetchedMd5(server.url('/f'), {}, await interrupted(server.url('/f')))).toBe(md5(content));
  });

  it('does not carry on the download of another URL', async () => {
    const validators = { ETag: '"1"' };
    const server = await startServer({ '/a': stalling({ validators }), '/b': file(NEW, { validators }) });
    expect(await fetchedMd5(server.url('/b'), {}, await interrupted(server.url('/a')))).toBe(md5(NEW));
  });

  async function weekLater() {
    const validators = { ETag: '"same"' };
    const server = await startServer({
      '/latest': redirect('/week1'),
      '/week1': inTurn(stalling({ validators }), file(OLD, { validators })),
      '/week1.md5': `${md5(OLD)}  week1\n`,
      '/week2': file(NEW, { validators }),
      '/week2.md5': `${md5(NEW)}  week2\n`,
      '/latest.md5': `${md5(NEW)}  latest\n`,
    });
    const target = await interrupted(server.url('/latest'), { md5: true });
    server.routes['/latest'] = redirect('/week2');
    return { server, target };
  }

  it('finishes the dated file after "latest" has moved on', async () => {
    const { server, target } = await weekLater();
    expect(await fetchedMd5(server.url('/latest'), { md5: true }, target)).toBe(md5(OLD));
    expect(server.requests.map((each) => each.path)).toEqual(['/latest', '/week1', '/week1.md5', '/week1']);
  });

  it('takes all of the new file when the dated one is gone', async () => {
    const { server, target } = await weekLater();
    delete server.routes['/week1'];
    expect(await fetchedMd5(server.url('/latest'), {}, target)).toBe(md5(NEW));
  });
});

it('waits for a far server to accept, though its name has another address', async () => {
  // While the server sleeps, its full backlog drops the first packet of a connection, which is sent again a second later.
  const script = `const server = require('http').createServer((_, response) => response.end('far'));
    server.listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
      require('fs').writeSync(1, String(server.address().port));
      require('fs').readSync(0, Buffer.alloc(1));
    })`;
  const server = execa('node', ['-e', script], { reject: false });
  const port = Number(await once(server.stdout, 'data'));
  const fillers = [connect(port, '127.0.0.1'), connect(port, '127.0.0.1')];
  await Promise.all(fillers.map((socket) => once(socket, 'connect')));
  const lookup = vi.spyOn(dns, 'lookup').mockImplementation((_name, _options, answer) => {
    setTimeout(() => server.stdin.write('!'), 400);
    setImmediate(
      answer,
      null,
      ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 })),
    );
  });
  vi.stubEnv('NO_PROXY', '*');
  onTestFinished(() => {
    for (const socket of fillers) socket.destroy();
    lookup.mockRestore();
    vi.unstubAllEnvs();
    server.kill();
  });
  expect(await fetchText(`http://far.localhost:${port}/`, { patience: IMPATIENT })).toBe('far');
  expect(lookup).toHaveBeenCalledOnce();
});

describe('checking what arrives', () => {
  it('downloads again after a wrong MD5', async () => {
    const server = await startServer({
      '/f': inTurn(file(NEW), file(OLD)),
      '/f.md5': `${md5(OLD).toUpperCase()} *f\r\n`,
    });
    expect(await fetchedMd5(server.url('/f'), { md5: true })).toBe(md5(OLD));
  });

  it.each([
    ['a small file after one more try', undefined, 2],
    ['a large file at once', 1000, 1],
  ])('keeps %s when the MD5 is wrong, and takes it once the checksum is mended', async (_, refetchBytes, fetches) => {
    const [server, target] = [await startServer({ '/f': NEW, '/f.md5': md5(OLD) }), newTarget()];
    const options = { md5: true, refetchBytes };
    await expect(fetchTo(server.url('/f'), target, options)).rejects.toThrow(
      `its MD5 is ${md5(NEW)}, but the server publishes ${md5(OLD)}. It is kept as ${target}.partial`,
    );
    expect(existsSync(target)).toBe(false);
    server.routes['/f.md5'] = md5(NEW);
    expect(await fetchedMd5(server.url('/f'), options, target)).toBe(md5(NEW));
    expect(server.requests.filter((each) => each.path === '/f' && each.method === 'GET')).toHaveLength(fetches);
  });

  describe('from a mirror that moves on during the download', () => {
    const NEXT = Buffer.concat([NEW, NEW]);
    const movingOn = (arriving, firstMd5) =>
      startServer({ '/f': inTurn(file(arriving), file(NEXT)), '/f.md5': inTurn(firstMd5, file(md5(NEXT))) });

    it.each([
      ['was ahead of the file', file(md5(NEXT))],
      ['was not to be had at first', status(500)],
    ])('uses the file that arrived, if the checksum %s', async (_, firstMd5) => {
      const [server, warn] = [await movingOn(OLD, firstMd5), vi.fn()];
      expect(await fetchedMd5(server.url('/f'), { md5: true, reporter: { ...SILENT, warn } })).toBe(md5(OLD));
      expect(warn.mock.lastCall[0]).toContain('The server has moved on');
    });

    it("still refuses a file that differs from its own version's checksum", async () => {
      const server = await movingOn(NEW, file(md5(OLD)));
      await expect(fetchTo(server.url('/f'), newTarget(), { md5: true, refetchBytes: 0 })).rejects.toThrow(
        'It is kept',
      );
    });
  });

  it('ignores a checksum that is about another dated file, and a web page in its place', async () => {
    const routes = {
      '/latest': redirect('/week1'),
      '/week1': OLD,
      '/week1.md5': '<html>',
      '/latest.md5': `${md5(NEW)}  week2`,
    };
    expect(await fetchedMd5((await startServer(routes)).url('/latest'), { md5: true })).toBe(md5(OLD));
  });

  it('keeps the file, with a warning, when only its checksum is out of order', async () => {
    const [server, warn] = [await startServer({ '/f': OLD, '/f.md5': status(500) }), vi.fn()];
    expect(await fetchedMd5(server.url('/f'), { md5: true, reporter: { ...SILENT, warn } })).toBe(md5(OLD));
    expect(warn.mock.lastCall[0]).toContain('No current MD5 is to be had for file.bin');
  });

  it('refuses a login page, and keeps the bytes that it had', async () => {
    const server = await startServer({ '/f': inTurn(stalling(), file('\n<!DOCTYPE html><p>Log in'), file(OLD)) });
    const target = await interrupted(server.url('/f'));
    await expect(fetchTo(server.url('/f'), target)).rejects.toThrow('a web page instead of the file');
    expect(await fetchedMd5(server.url('/f'), {}, target)).toBe(md5(OLD));
    expect(startsOf(server)).toEqual([0, 300_000, 300_000]);
  });

  it('takes a file of unstated length', async () => {
    const server = await startServer({ '/f': (_, response) => response.write(OLD, () => response.end()) });
    expect(await fetchedMd5(server.url('/f'))).toBe(md5(OLD));
  });

  it('bounds a text', async () => {
    const server = await startServer({ '/small': 'größe', '/big': OLD });
    expect(await fetchText(server.url('/small'))).toBe('größe');
    await expect(fetchText(server.url('/big'), { maxBytes: 2048 })).rejects.toThrow('larger than the 2.0 KB expected');
  });
});

describe('failures', () => {
  it('backs off, and waits as long as the server asks', async () => {
    const busy = [status(500), status(503), status(429, { 'Retry-After': '1' })];
    const [server, warn] = [await startServer({ '/f': inTurn(...busy, file(OLD)) }), vi.fn()];
    const patience = { ...IMPATIENT, firstDelayMs: 100, maxDelayMs: 500 };
    expect(await fetchedMd5(server.url('/f'), { patience, reporter: { ...SILENT, warn } })).toBe(md5(OLD));
    expect(warn.mock.calls.map(([message]) => /answered (\d+).* in (.*) s/.exec(message).slice(1))).toEqual([
      ['500', '0.1'],
      ['503', '0.2'],
      ['429', '1.0'],
    ]);
  });

  it.each([
    [status(404), 1, true, '404 Not Found'],
    [status(403), 1, false, '403 Forbidden'],
    [status(502), 8, false, '502 Bad Gateway (8 attempts)'],
    [status(429, { 'Retry-After': '86400' }), 1, false, 'come back in 1 d 0 h'],
    [redirect('/f'), 10, false, 'redirects in a circle'],
    [redirect('file:///etc/hostname'), 1, false, 'not an http or https URL'],
    [(request) => request.socket.destroy(), 4, false, 'the connection broke (4 attempts)'],
  ])('ends case %# with exit code 103', async (route, requestCount, notFound, cause) => {
    const [server, target] = [await startServer({ '/f': route }), newTarget()];
    const error = await fetchTo(server.url('/f'), target).catch((thrown) => thrown);
    expect(error).toMatchObject({ exitCode: 103, message: expect.stringContaining(cause) });
    expect([server.requests.length, isNotFound(error)]).toEqual([requestCount, notFound]);
    expect(readdirSync(path.dirname(target))).toEqual([]);
  });

  it('ends when the server always breaks off and cannot resume', async () => {
    const server = await startServer({ '/f': file(OLD, { dropAfter: 10_000, ranges: false }) });
    await expect(fetchTo(server.url('/f'), newTarget())).rejects.toThrow('the connection broke');
  });

  it('stops waiting when aborted', async () => {
    const [server, controller] = [
      await startServer({ '/f': status(503, { 'Retry-After': '3000' }) }),
      new AbortController(),
    ];
    const reporter = { ...SILENT, warn: () => setImmediate(() => controller.abort('Ctrl-C')) };
    await expect(fetchTo(server.url('/f'), newTarget(), { reporter, signal: controller.signal })).rejects.toBe(
      'Ctrl-C',
    );
  });

  it("sends a URL's login to its own server only, and shows no secret", async () => {
    const other = await startServer();
    const server = await startServer({ '/f': redirect(other.url('/g')) });
    const url = server.url('/f?token=hush').replace('//', '//me:hush@');
    const error = await fetchTo(url, newTarget()).catch((thrown) => thrown);
    expect(error.message).toMatch(/^Cannot download http:\/\/\*\*\*@127.0.0.1:\d+\/f\?\*\*\*: .*404/);
    expect(server.requests[0].headers.authorization).toBe(`Basic ${btoa('me:hush')}`);
    expect(other.requests[0].headers.authorization).toBeUndefined();
  });
});

describe('proxies', () => {
  it('goes through http_proxy, except for no_proxy', async () => {
    const [server, proxy] = [await startServer({ '/f': OLD }), await startProxy()];
    vi.stubEnv('http_proxy', proxy.url.replace('//', '//me:p%40ss@'));
    expect(await fetchedMd5(server.url('/f'))).toBe(md5(OLD));
    expect(proxy.requests).toEqual([]);
    vi.stubEnv('NO_PROXY', '');
    expect(await fetchedMd5(server.url('/f'))).toBe(md5(OLD));
    expect(proxy.requests).toEqual([{ method: 'GET', url: server.url('/f'), login: `Basic ${btoa('me:p@ss')}` }]);
  });

  it('tunnels https through a proxy named without a scheme, and checks the certificate', async () => {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => path.join(scratchDir(), name));
    const flags =
      '-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    await execa('openssl', ['req', ...flags.split(' '), '-keyout', key, '-out', cert]);
    const server = await startServer({ '/f': OLD }, { key: readFileSync(key), cert: readFileSync(cert) });
    const [url, target, proxy] = [server.url('/f'), newTarget(), await startProxy()];
    await expect(fetchTo(url, target)).rejects.toThrow('its certificate is not trusted');

    const env = { https_proxy: new URL(proxy.url).host, NO_PROXY: '', NODE_EXTRA_CA_CERTS: cert };
    const { child } = await startNode(DOWNLOAD_SCRIPT, { url, target, options: { patience: IMPATIENT } }, { env });
    expect(await child).toMatchObject({ stdout: '', exitCode: 0 });
    expect(md5(readFileSync(target))).toBe(md5(OLD));
    expect(proxy.requests).toMatchObject([{ method: 'CONNECT', url: new URL(url).host }]);
  });
});
