import path from 'node:path';
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../src/package-root.js';

const eslint = new ESLint({ cwd: PACKAGE_ROOT });

test.each([
  [
    'src/queue/worker.ts',
    "await import('../pipeline/pipeline.js');",
    ['queue may not import pipeline, which is not below it.'],
  ],
  ['src/render/render-slice.ts', "import '../merge/merge.js';", ['render may not import merge, which is not below it.']],
  ['src/runtime/runtime.ts', "import type {} from './open.js';", ['This import closes a cycle.']],
  ['src/render/render-slice.ts', "import '../geo/grid.js';", []],
])('in %s, ESLint judges %s', async (file, text, expected) => {
  const [{ messages }] = await eslint.lintText(text, { filePath: path.join(PACKAGE_ROOT, file) });
  expect(messages.map(({ message }) => message)).toEqual(expected);
});
