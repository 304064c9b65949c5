import { mkdirSync } from 'node:fs';
import { SgpmError } from '../errors.js';
import { connectEngine } from './docker-engine.js';
import { endLeftoverProcesses } from './native-leftovers.js';
import type { Runtime, RuntimeOptions } from './runtime.js';

/**
 * Finds working tools, after ending any that a killed sgpm left running for this working folder. `auto` takes Docker
 * if it works, and else the tools on PATH. Only the packages of the runtime that is tried get loaded.
 */
export async function openRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { choice, workingDir, reporter } = options;
  mkdirSync(workingDir, { recursive: true });
  const leftoverCount = await endLeftoverProcesses(workingDir);
  if (leftoverCount > 0) reporter.info(`Stopped ${leftoverCount} tool(s) that an earlier run left running.`);

  const openNative = async (): Promise<Runtime> => (await import('./native.js')).openNative(options);
  if (choice === 'native') return openNative();

  let engineAnswered = false;
  try {
    const engine = await connectEngine();
    engineAnswered = true;
    return await (await import('./docker.js')).openDocker(engine, options);
  } catch (dockerFailure) {
    if (choice === 'docker' || !isToolsFailure(dockerFailure)) throw dockerFailure;
    const runtime = await openNative().catch((nativeFailure: unknown) => {
      if (!isToolsFailure(nativeFailure)) throw nativeFailure;
      const causes = `${dockerFailure.message} ${nativeFailure.message}`;
      throw new SgpmError('tools', `sgpm needs Docker, or tilemaker and osmium. ${causes}`);
    });
    if (engineAnswered) reporter.info(`Using the tools on PATH. ${dockerFailure.message}`);
    return runtime;
  }
}

function isToolsFailure(error: unknown): error is SgpmError {
  return error instanceof SgpmError && error.kind === 'tools';
}
