/** The ESLint rule that holds the layers of `src/` apart, and forbids cycles. Types and `import()` count too. */
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const ROOT = path.resolve(import.meta.dirname, '..');

/** A part may import from the rows below its own, and never from a neighbour in its row. */
const LAYERS = [
  ['index.ts'],
  ['cmd'],
  ['pipeline'],
  ['site', 'estimate'],
  ['update', 'queue', 'verify', 'serve', 'sample'],
  ['dispatch'],
  ['workdir'],
  ['sources', 'plan', 'slice', 'render', 'finish', 'merge'],
  ['tilemaker', 'join'],
  ['config'],
  ['runtime', 'threads', 'ui'],
  ['formats'],
  ['geo'],
  ['errors.ts', 'events.ts', 'package-root.ts'],
];

const partOf = (file) =>
  path
    .relative(ROOT, file)
    .replace(/^src\//, '')
    .split('/')[0];
const rowOf = (part) => LAYERS.findIndex((row) => row.includes(part));
const resolve = (from, specifier) => path.resolve(path.dirname(from), specifier.replace(/\.js$/, '.ts'));
const knownImports = new Map();

function importsOf(file) {
  if (!knownImports.has(file)) {
    const { importedFiles } = ts.preProcessFile(existsSync(file) ? readFileSync(file, 'utf8') : '');
    const relative = importedFiles.filter(({ fileName }) => fileName.startsWith('.'));
    knownImports.set(
      file,
      relative.map(({ fileName }) => resolve(file, fileName)),
    );
  }
  return knownImports.get(file);
}

function leadsTo(start, goal) {
  const reached = new Set([start]);
  for (const file of reached) for (const next of importsOf(file)) reached.add(next);
  return reached.has(goal);
}

function problemOf(file, target) {
  const [from, to] = [partOf(file), partOf(target)];
  const unknown = [from, to].find((part) => rowOf(part) < 0);
  if (unknown) return `${unknown} has no row in scripts/import-rules.js.`;
  if (from !== to && rowOf(to) <= rowOf(from)) return `${from} may not import ${to}, which is not below it.`;
  return leadsTo(target, file) ? 'This import closes a cycle.' : undefined;
}

export const importRules = {
  create: (context) => ({
    'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration'({ source }) {
      if (!source?.value?.startsWith('.')) return;
      const message = problemOf(context.filename, resolve(context.filename, source.value));
      if (message) context.report({ node: source, message });
    },
  }),
};
