import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa, execaSync } from 'execa';
import { expect, test, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { file, inTurn, startServer } from '../support/http-server.js';
import { scratchDir } from '../support/scratch.js';
import { OFFLINE, run, SGPM, smallBuild, start, succeed } from '../support/sgpm.js';

/** Starts a build of a URL, and presses Ctrl-C in the middle of its download. */
async function stoppedDownload(query = '') {
  const { input, workingDir, profile } = smallBuild();
  const bytes = readFileSync(input);
  const server = await startServer({
    '/town.osm.pbf': inTurn(file(bytes), file(bytes, { stallAfter: 600 }), file(bytes)),
  });
  const url = server.url('/town.osm.pbf') + query;
  const args = [
    url,
    '-w',
    workingDir,
    ...profile.flags,
    '--runtime',
    'native',
    '--format',
    'pmtiles',
    '--min-zoom',
    13,
  ];
  const child = start(args);
  await vi.waitFor(() => expect(server.requests.at(-1)?.path).toBe('/town.osm.pbf.md5'), { timeout: 60_000 });
  child.kill('SIGINT');
  return { ...(await child), workingDir, url, args };
}

test('a stopped build outlasts slips, and resume carries it on in the moved folder', async () => {
  const { exitCode, stderr, workingDir, url } = await stoppedDownload();
  const advice = `To carry on with a build of ${url}: sgpm resume -w ${workingDir}`;
  expect([exitCode, stderr]).toEqual([130, `Stopped. Run the same command again to carry on. ${advice}`]);
  expect((await start(['status', '-w', workingDir])).stdout).toContain(advice);

  const held = `${workingDir} holds a build of ${url}, but this command names no input`;
  for (const command of ['build', 'plan'])
    expect((await run([command, '-w', workingDir, ...OFFLINE])).said).toContain(held);
  const line = [process.execPath, SGPM, '-w', workingDir, ...OFFLINE].join(' ');
  const onTerminal = (input) => execa('script', ['-qec', line, '/dev/null'], { input, reject: false });
  expect(await onTerminal('\n')).toMatchObject({
    exitCode: 130,
    stdout: expect.stringMatching(/\[y\/N\].*Nothing was changed/s),
  });
  expect((await onTerminal('y\n')).stdout).toContain('planet-latest.osm.pbf is missing');
  expect((await run(['--region', 'monaco', '-w', workingDir, ...OFFLINE])).exitCode).toBe(103);
  const other = smallBuild();
  expect((await run([...other.args, '-w', workingDir, '--bbox', '10,10,11,11'])).exitCode).toBe(104);

  const moved = path.join(scratchDir(), 'moved');
  renameSync(workingDir, moved);
  const { result } = await succeed(['resume', '-w', moved, '--ram', '1G']);
  expect(result).toMatchObject({ path: path.join(moved, 'out', 'planet.pmtiles'), upToDate: false });
  expect(Object.keys((await succeed(['verify', '-w', moved])).result.tilesPerZoom)).toEqual(['13', '14']);
  expect((await succeed(['resume', '-w', moved])).result.upToDate).toBe(true);
});

test("a URL's token is not stored, so resume asks for the command until the download is done", async () => {
  const { workingDir, args } = await stoppedDownload('?token=hunter2');
  expect(execaSync('grep', ['-rl', 'hunter2', workingDir], { reject: false }).stdout).toBe('');
  expect((await run(['resume', '-w', workingDir])).said).toContain('does not store its login or query');
  await succeed(args);
  expect((await succeed(['resume', '-w', workingDir])).result.upToDate).toBe(true);
});

test('a stopped update is what resume repeats', async () => {
  const { args, workingDir } = smallBuild();
  await succeed([...args, '--max-slice-nodes', 0, '--min-zoom', 14]);
  const changes = path.join(scratchDir(), 'new.osc');
  const node = '<node id="99999" version="1" lon="0.01" lat="0.01"><tag k="kind" v="spot"/></node>';
  writeFileSync(changes, `<osmChange version="0.6"><create>${node}</create></osmChange>`);
  const failed = await run(['update', '-w', workingDir, changes, '--runtime', 'docker']);
  expect(failed.said).toContain('To carry on with an update of its map');
  expect((await succeed(['resume', '-w', workingDir, ...OFFLINE])).stages).toEqual(
    expect.arrayContaining(['update', 'render']),
  );
  expect((await succeed(['resume', '-w', workingDir])).stages).toEqual([]);
});

test('resume finishes a half-done folder of the first release', async () => {
  const folder = scratchDir();
  execaSync('tar', ['-xzf', path.join(PACKAGE_ROOT, 'test/fixtures/format-1.tar.gz'), '-C', folder, 'half-done']);
  const workingDir = path.join(folder, 'half-done');
  const { result, said } = await succeed(['resume', '-w', workingDir, ...OFFLINE, '--min-zoom', 14]);
  expect(said).toContain(`Carrying on with a build of ${workingDir}/pbf/planet-latest.osm.pbf`);
  expect(result.path).toBe(path.join(workingDir, 'out', 'planet.mbtiles'));
});

test('resume refuses a folder without a build, and an input', async () => {
  const empty = scratchDir();
  expect(await run(['resume', '-w', empty])).toMatchObject({
    exitCode: 102,
    said: expect.stringContaining('no record of a build'),
  });
  expect((await run(['resume', '-w', empty, '--region', 'monaco'])).exitCode).toBe(104);
});
