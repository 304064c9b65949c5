import { shellWord } from '../src/ui/shell-word.js';

/** Names the command that carries on in a working folder, and what it would build. It never throws. */
export async function resumeAdvice(workingDir: string): Promise<string | undefined> {
  try {
    const { describeRequest, readRequest } = await import('../src/pipeline/request.js');
    const request = readRequest(workingDir);
    return request && `To carry on with ${describeRequest(request)}: sgpm resume -w ${shellWord(workingDir)}`;
  } catch {
    // Whatever keeps the journal from being read is the failure that is being reported.
    return undefined;
  }
}
