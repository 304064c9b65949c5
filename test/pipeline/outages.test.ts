/** A build goes on, or stops with its work intact, when the engine or the terminal under it goes away. */
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ownEngine } from '../support/own-engine.js';
import { scratchDir } from '../support/scratch.js';
import { expectSameMap, run, SGPM, singleRun, smallBuild, succeed, writeProfile } from '../support/sgpm.js';
import { atSpot, loneSpot, renderedIn, waitWhile, watch } from '../support/slips.js';

const spot = loneSpot(smallBuild().data);

describe('with Docker', () => {
  const engine = ownEngine();

  /** Starts a build, and returns once one slice is in its container for some seconds and another is finished. */
  async function halfBuilt() {
    const build = smallBuild(1, { script: atSpot(spot, 'os.execute("sleep 6")') });
    const args = [...build.args, ...engine.flags, '--threads', 2];
    const running = watch(args, engine);
    await vi.waitFor(() => expect(renderedIn(build.workingDir)).not.toEqual([]), 120_000);
    await vi.waitFor(async () => expect(await engine.docker.listContainers()).not.toEqual([]), 120_000);
    return { ...build, ...running, args };
  }

  test('a build whose engine dies ends with 106, and its folder then waits for Docker and not for PATH', async () => {
    const { child, said, args, workingDir } = await halfBuilt();
    await engine.stop('SIGKILL');
    expect((await child).exitCode).toBe(106);
    expect(said()).toMatch(
      /The Docker engine stopped answering[^]*Waiting up to 30 s[^]*Finished work is kept. This folder is built with the docker runtime/,
    );
    const finished = renderedIn(workingDir);
    expect((await run(['status', '-w', workingDir])).result.state).toBe('failed');

    const again = watch(args, engine);
    await again.until(({ message }) => message?.startsWith('Waiting'));
    expect(renderedIn(workingDir)).toEqual(finished);
    await engine.start();
    expect((await again.child).exitCode, again.said()).toBe(0);
    expect(renderedIn(workingDir)).toEqual(expect.arrayContaining(finished));
  });

  test('a build carries on by itself when its engine is restarted', async () => {
    const { child, said, workingDir } = await halfBuilt();
    const finished = renderedIn(workingDir);
    await engine.stop('SIGTERM');
    await engine.start();
    expect((await child).exitCode, said()).toBe(0);
    expect(said()).toContain('The Docker engine stopped answering');
    expect(renderedIn(workingDir)).toEqual(expect.arrayContaining(finished));
    expect(await engine.docker.listContainers({ all: true })).toEqual([]);
  });

  test('a folder that was built natively stays so when an engine appears', async () => {
    const args = [...smallBuild().args, ...engine.flags];
    await succeed(args);
    expect((await succeed(args, engine)).stages).toEqual([]);
  });
});

describe('a hang-up', () => {
  /** Runs a build as a shell line in a terminal, and closes that terminal while a slice is being rendered. */
  async function hangUp(line) {
    const [cwd, gate] = [scratchDir(), path.join(scratchDir(), 'gate')];
    const build = smallBuild(1, { script: atSpot(spot, waitWhile(gate)) });
    writeFileSync(gate, '');
    onTestFinished(() => rmSync(gate, { force: true }));
    const command = line(['node', SGPM, ...build.args].join(' '));
    const terminal = execa('script', ['-qc', command, '/dev/null'], { cwd, env: { SHELL: '/bin/sh' }, reject: false });
    const status = async () => (await run(['status', '-w', build.workingDir])).result;
    await vi.waitFor(async () => expect((await status()).run.activity.label).toBe('Rendering'), 60_000);
    terminal.kill('SIGKILL');
    await terminal;
    return { ...build, status, cwd, gate };
  }

  test.each([
    ['under nohup', (sgpm) => `nohup ${sgpm} & sleep 1000`],
    ['into a pipe that closes', (sgpm) => `${sgpm} 2>&1 | cat`],
  ])('does not end a build that runs %s', async (_, line) => {
    const { status, gate, input, output } = await hangUp(line);
    const { state, pid } = await status();
    expect(state).toBe('running');
    process.kill(pid, 'SIGHUP');
    rmSync(gate);
    await vi.waitFor(async () => expect((await status()).state).toBe('finished'), 60_000);
    await expectSameMap(await singleRun(input, writeProfile()), output);
  });

  test('stops a build in the foreground cleanly', async () => {
    const { status, workingDir } = await hangUp((sgpm) => `exec ${sgpm}`);
    await vi.waitFor(
      async () => expect(await status()).toMatchObject({ state: 'stopped', run: { ending: 'interrupted' } }),
      60_000,
    );
    expect(readFileSync(path.join(workingDir, 'logs', 'sgpm.log'), 'utf8')).toContain('Stopped. Run the same command');
  });
});
