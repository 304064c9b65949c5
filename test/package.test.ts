import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { beforeAll, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../src/package-root.js';
import { scratchDir } from './support/scratch.js';
import { expectSameMap, singleRun, smallBuild } from './support/sgpm.js';

const project = scratchDir();
const installed = path.join(project, 'node_modules', 'sgpm');

/** Unpacks the tarball as npm would, beside links to the dependencies that users get: none for development. */
beforeAll(async () => {
  const { stdout } = await execa('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', project], {
    cwd: PACKAGE_ROOT,
  });
  mkdirSync(installed, { recursive: true });
  await execa('tar', ['-xzf', path.join(project, stdout.split('\n').at(-1)), '--strip-components=1'], {
    cwd: installed,
  });
  for (const name of Object.keys(JSON.parse(readFileSync(path.join(installed, 'package.json'), 'utf8')).dependencies)) {
    mkdirSync(path.dirname(path.join(project, 'node_modules', name)), { recursive: true });
    symlinkSync(path.join(PACKAGE_ROOT, 'node_modules', name), path.join(project, 'node_modules', name));
  }
});

test('the packed command passes its own test outside the checkout', async () => {
  const { stdout } = await execa('node', [path.join(installed, 'dist/cmd/sgpm.js'), '--test', '--runtime', 'native'], {
    cwd: project,
  });
  expect(stdout).toContain(`The map: ${path.join(project, 'data', 'sgpm-test', 'out', 'planet.mbtiles')}`);
});

test('the packed API builds a map, and rejects with exit codes', async () => {
  const { args, input, profile } = smallBuild();
  const script = `import * as sgpm from 'sgpm';
    const refusal = await sgpm.build(['--rma']).catch((error) => error instanceof sgpm.SgpmError && error.exitCode);
    console.log(JSON.stringify([Object.keys(sgpm), refusal, await sgpm.build(process.argv.slice(2))]));`;
  writeFileSync(path.join(project, 'use.mjs'), script);
  const [exported, refusal, map] = JSON.parse(
    (await execa('node', ['use.mjs', ...args.map(String)], { cwd: project })).stdout,
  );
  expect([exported, refusal]).toEqual([['SgpmError', 'build'], 104]);
  await expectSameMap(await singleRun(input, profile), map.path);
});
