import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { scratchDir } from './scratch.js';

const SOURCES = /^(config|runtime|sources|ui)\/|^[^/]+$|^(workdir\/lock|geo\/grid|formats\/durable-file)\.ts$/;

let compiled;

/** A copy of the package's outer modules as JavaScript, so that tests of killed processes need no fresh `dist/`. */
export async function compiledPackage() {
  if (compiled) return compiled;
  const { transformWithEsbuild } = await import('vite');
  const root = scratchDir();
  for (const name of readdirSync(path.join(PACKAGE_ROOT, 'src'), { recursive: true })) {
    if (!name.endsWith('.ts') || !SOURCES.test(name)) continue;
    const [source, target] = [path.join(PACKAGE_ROOT, 'src', name), path.join(root, 'src', name.replace(/ts$/, 'js'))];
    mkdirSync(path.dirname(target), { recursive: true });
    writeFileSync(target, (await transformWithEsbuild(readFileSync(source, 'utf8'), source)).code);
  }
  for (const name of ['package.json', 'containers']) {
    cpSync(path.join(PACKAGE_ROOT, name), path.join(root, name), { recursive: true });
  }
  symlinkSync(path.join(PACKAGE_ROOT, 'node_modules'), path.join(root, 'node_modules'));
  return (compiled = root);
}

/** The command that runs a script, which imports from './src/...' and finds `input` defined. */
export const nodeCommand = (script, input = {}) => [
  process.execPath,
  '--input-type=module',
  '--eval',
  `const input = ${JSON.stringify(input)};\n${script}`,
];

/** Starts a script in a process of its own. It comes in an object, because awaiting a subprocess waits for its end. */
export async function startNode(script, input, { prefix = [], ...options } = {}) {
  const [program, ...args] = [...prefix, ...nodeCommand(script, input)];
  return { child: execa(program, args, { cwd: await compiledPackage(), reject: false, ...options }) };
}

/** A `prefix` for `startNode` that mounts a tiny disk on a folder, for that process only. */
export function onSmallDisk(folder, size) {
  const namespaces = process.getuid() === 0 ? ['--mount'] : ['--mount', '--map-root-user'];
  return ['unshare', ...namespaces, 'sh', '-c', `mount -t tmpfs -o size=${size} tmpfs "$0" && exec "$@"`, folder];
}
