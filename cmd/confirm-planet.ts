import { createInterface } from 'node:readline';
import type { Config } from '../src/config/config.js';
import { SgpmError } from '../src/errors.js';
import type { Reporter } from '../src/events.js';
import { shellWord } from '../src/ui/shell-word.js';

/**
 * A command without an input means the planet, whatever its working folder holds. Where that is another map, this says
 * so. If it `asks` and a person is there to answer, it throws `interrupted` unless the answer is yes.
 */
export async function confirmPlanet(config: Config, reporter: Reporter, { asks }: { asks: boolean }): Promise<void> {
  const { describeRequest, displacedRequest } = await import('../src/pipeline/request.js');
  const request = displacedRequest(config);
  if (!request) return;
  const { workingDir } = config;
  reporter.warn(
    `${workingDir} holds ${describeRequest(request)}, but this command names no input, and so means the whole planet. To carry on with what is there: sgpm resume -w ${shellWord(workingDir)}`,
  );
  if (!asks || config.json || !process.stdin.isTTY || !process.stderr.isTTY) return;
  process.stderr.write('Build the planet in this folder? [y/N] ');
  const lines = createInterface({ input: process.stdin });
  const { value: answer = '' } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!/^\s*y(es)?\s*$/i.test(answer)) throw new SgpmError('interrupted', 'Nothing was changed.');
}
