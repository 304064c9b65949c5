/** Coordinators and workers as processes that a test can watch, hold in the middle of a slice, and kill. */
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { scratchDir } from '../support/scratch.js';
import { OFFLINE, SCRIPT, start } from '../support/sgpm.js';

/** In a worker whose gate is shut, tilemaker says that it has arrived, and waits. */
export const GATED_SCRIPT = `
local gate = os.getenv("GATE")
local function isShut()
  local file = gate and io.open(gate)
  return file and file:close()
end
${SCRIPT.replace(
  'function node_function(node)',
  '$& while isShut() do io.open(gate .. ".reached", "w"):close() os.execute("sleep 0.1") end',
)}`;

export const until = (check) => vi.waitFor(check, { timeout: 90_000, interval: 50 });

export function launch(args, env = {}) {
  const child = start(args, { env });
  let said = '';
  child.all.on('data', (chunk) => (said += chunk));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await child;
  });
  const ended = async () => (await child).exitCode;
  return {
    pid: child.pid,
    said: () => said,
    says: (text) => until(() => expect(said).toMatch(text)),
    signal: (name) => expect(child.kill(name), said).toBe(true),
    ended,
    succeeds: async () => expect(await ended(), said).toBe(0),
  };
}

export function launchWorker(redis, workingDir, { flags = [], env = {}, shut = false } = {}) {
  const [gate, tmpDir] = [path.join(scratchDir(), 'gate'), env.TMPDIR ?? scratchDir()];
  if (shut) writeFileSync(gate, '');
  const args = ['worker', '--queue', redis.url, '-w', workingDir, ...OFFLINE, '--threads', 1, ...flags];
  const worker = launch(args, { GATE: gate, TMPDIR: tmpDir, ...env });
  return {
    ...worker,
    tmpDir,
    isMidSlice: () => until(() => expect(existsSync(`${gate}.reached`), worker.said()).toBe(true)),
    open: () => rmSync(gate),
    rendered: () => [...worker.said().matchAll(/(slice-[\d-]+): rendered/g)].map(([, name]) => name),
    heldSlice: () => [...worker.said().matchAll(/(slice-[\d-]+): taken/g)].at(-1)[1],
  };
}

export const exchangeDir = (workingDir) => path.join(workingDir, 'sgpm-state', 'queue');
export const buildId = (workingDir) =>
  JSON.parse(readFileSync(path.join(exchangeDir(workingDir), 'notice.json'))).buildId;
export const inboxDir = (workingDir) => path.join(exchangeDir(workingDir), `inbox-${buildId(workingDir)}`);
