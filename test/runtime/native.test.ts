import { mkdirSync, readdirSync, readFileSync, readlinkSync, realpathSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa, execaSync } from 'execa';
import { afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { openRuntime } from '../../src/runtime/open.js';
import { identifyProcess, processState } from '../../src/runtime/process-identity.js';
import { openTilemaker } from '../../src/tilemaker/open.js';
import { traitsOf } from '../../src/tilemaker/versions.js';
import { scratchDir } from '../support/scratch.js';
import { runtimeContract, runtimeOptions, SCRIPTS, spinning, startOwner, tilemakerJob } from './runtime-contract.js';

const options = () => runtimeOptions({ choice: 'native' });
const where = (program) => execaSync('sh', ['-c', 'command -v "$0"', program]).stdout;

function pidsAtWork({ workDir }) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readlinkSync(`/proc/${pid}/cwd`) === realpathSync(workDir);
    } catch {
      return false;
    }
  });
}

/** A folder for PATH with the real tools behind shell scripts, and no setpriv. */
function wrappedTools(tilemakerScript = `exec '${where('tilemaker')}' "$@"`) {
  const folder = scratchDir();
  const scripts = { tilemaker: tilemakerScript, osmium: `exec '${where('osmium')}' "$@"` };
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(path.join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  return folder;
}

afterEach(() => vi.unstubAllEnvs());

describe('the native runtime', () => {
  let runtime;
  beforeAll(async () => void (runtime = await openRuntime(options())));

  it('knows the versions of the tools', async () => {
    expect(runtime.kind).toBe('native');
    expect((await execa('tilemaker', ['--help'])).stdout).toMatch(
      new RegExp(`^tilemaker v?${runtime.versions.tilemaker}$`, 'm'),
    );
    expect((await execa('osmium', ['--version'])).stdout).toContain(`osmium version ${runtime.versions.osmium}\n`);
  });

  runtimeContract(
    () => runtime,
    options,
    (job) => pidsAtWork(job).length,
  );

  it('counts and kills what a wrapper script starts', async () => {
    vi.stubEnv('PATH', wrappedTools(`'${where('tilemaker')}' "$@"; exit $?`));
    const job = tilemakerJob(SCRIPTS.hold(1500), 250);
    expect((await (await openRuntime(options())).run(job)).outcome).toBe('out-of-memory');
    expect(pidsAtWork(job)).toEqual([]);
  });

  it('takes a failed allocation for a lack of memory', async () => {
    vi.stubEnv('PATH', wrappedTools(`ulimit -d 100000; exec '${where('tilemaker')}' "$@"`));
    const result = await (await openRuntime(options())).run(tilemakerJob(SCRIPTS.hold(500), 4000));
    expect(result.outcome, result.outputTail).toBe('out-of-memory');
    expect(result.ending).not.toBe('signal SIGKILL');
  });

  it('does not take a crash for a lack of memory', async () => {
    const job = tilemakerJob(SCRIPTS.spin);
    const running = runtime.run(job);
    await spinning(job);
    process.kill(Number(pidsAtWork(job)[0]), 'SIGFPE');
    expect(await running).toMatchObject({ outcome: 'failed', ending: 'signal SIGFPE' });
  });
});

describe('leftovers', () => {
  it('ends the tool of a dead sgpm in this folder, and no other', async () => {
    const [shared, job] = [options(), tilemakerJob(SCRIPTS.spin)];
    const { child } = await startOwner(shared, job, { env: { PATH: wrappedTools() } });
    onTestFinished(() => pidsAtWork(job).forEach((pid) => process.kill(Number(pid), 'SIGKILL')));
    await spinning(job);
    await openRuntime(shared);
    child.kill('SIGKILL');
    await child;
    await openRuntime(options());
    expect(pidsAtWork(job)).toHaveLength(1);

    const info = vi.fn();
    await openRuntime({ ...shared, reporter: { ...shared.reporter, info } });
    expect(pidsAtWork(job)).toEqual([]);
    expect(info.mock.calls).toEqual([['Stopped 1 tool(s) that an earlier run left running.']]);
    expect(readdirSync(path.join(shared.workingDir, 'logs/running'))).toEqual([]);
  });

  it.each([
    ['a reused PID', { startTime: '1' }],
    ['a PID from before a reboot', { bootId: 'earlier' }],
    ['a PID of another container', { pidNamespace: 'pid:[1]' }],
    ['a PID of another machine', { host: 'elsewhere' }],
  ])('spares a process that only has %s', async (_, difference) => {
    const bystander = execa('sleep', ['300'], { detached: true, reject: false });
    onTestFinished(() => void bystander.kill());
    const identity = identifyProcess(bystander.pid);
    const record = [{ ...identifyProcess(process.pid), startTime: '1' }, identity];
    const shared = options();
    const folder = path.join(shared.workingDir, 'logs/running');
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      path.join(folder, 'a.tool'),
      record.map((each) => JSON.stringify({ ...each, ...difference })).join('\n'),
    );
    writeFileSync(path.join(folder, 'torn.tool'), '{"pid":');
    await openRuntime(shared);
    expect(processState(identity)).toBe('running');
  });
});

describe('choosing a runtime', () => {
  it('takes the tools on PATH when no engine runs, and logs the checks', async () => {
    const auto = runtimeOptions({ choice: 'auto' });
    expect((await openRuntime(auto)).kind).toBe('native');
    expect(readFileSync(auto.logPath, 'utf8')).toContain('osmium --version');
    expect(readdirSync(path.dirname(auto.logPath)).sort()).toEqual(['running', 'tools.log']);
  });

  it('says what to install when there is nothing', async () => {
    vi.stubEnv('PATH', scratchDir());
    await expect(openRuntime(runtimeOptions({ choice: 'auto' }))).rejects.toMatchObject({
      exitCode: 106,
      message: expect.stringMatching(
        /^sgpm needs Docker.*No Docker engine.*no tilemaker and no osmium.*apt-get install/,
      ),
    });
  });

  it('does not fall back when Docker was asked for', async () => {
    const stale = path.join(scratchDir(), 'stale.sock');
    writeFileSync(stale, '');
    vi.stubEnv('DOCKER_HOST', `unix://${stale}`);
    await expect(openRuntime(runtimeOptions({ choice: 'docker' }))).rejects.toMatchObject({
      exitCode: 106,
      message: expect.stringContaining(`${stale} does not answer`),
    });
  });

  it('takes a build from source for the newest version', async () => {
    vi.stubEnv('PATH', wrappedTools('echo "tilemaker (version not set)"'));
    expect(traitsOf((await openRuntime(options())).versions.tilemaker)).toBe(traitsOf('99.0'));
  });

  it.each([
    ['echo tilemaker v2.1.0', /version is "2.1.0".*2\.2 or later/],
    ['echo "libshp.so.2: cannot open" >&2; exit 127', /exit code 127.*libshp/],
  ])('refuses a tilemaker that does: %s', async (script, message) => {
    vi.stubEnv('PATH', wrappedTools(script));
    await expect(openTilemaker(options())).rejects.toThrow(message);
  });
});
