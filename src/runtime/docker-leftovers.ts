import { realpathSync } from 'node:fs';
import type Docker from 'dockerode';
import { engineStatus } from './docker-engine.js';
import { identifyProcess, parseIdentity, processState } from './process-identity.js';

const FOLDER_LABEL = 'sgpm.working-dir';
const OWNER_LABEL = 'sgpm.owner';

/** Marks a container as started by this process for this working folder. */
export function ownerLabels(workingDir: string): Record<string, string> {
  return { [FOLDER_LABEL]: realpathSync(workingDir), [OWNER_LABEL]: JSON.stringify(identifyProcess(process.pid)) };
}

/** Kills and removes a container. One that is gone or going is no error. */
export async function removeContainer(container: Docker.Container): Promise<void> {
  try {
    await container.remove({ force: true });
  } catch (error) {
    if (engineStatus(error) !== 404 && engineStatus(error) !== 409) throw error;
  }
}

/** Removes the containers whose sgpm has died, and returns how many. Those of another living sgpm stay. */
export async function endLeftoverContainers(docker: Docker, workingDir: string): Promise<number> {
  const filters = { label: [`${FOLDER_LABEL}=${realpathSync(workingDir)}`] };
  const leftovers = (await docker.listContainers({ all: true, filters })).filter(({ Labels, State }) => {
    const owner = parseIdentity(Labels[OWNER_LABEL] ?? '');
    // This process has lost sight of its own containers if the engine went away.
    if (Labels[OWNER_LABEL] === ownerLabels(workingDir)[OWNER_LABEL]) return true;
    const ownerState = owner && processState(owner);
    // A container stops by itself when its sgpm dies, so a running one whose owner is out of sight is in use.
    return ownerState === 'ended' || (ownerState === 'unknown' && State === 'exited');
  });
  for (const { Id } of leftovers) await removeContainer(docker.getContainer(Id));
  return leftovers.length;
}
