/** Where an update's changes come from: the user's files, or a replication server. */
import { rmSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { hideSecrets, isHttpUrl, quoteValue } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import { fileChecksum, fingerprint } from '../formats/checksum.js';
import type { Bounds } from '../geo/grid.js';
import type { ReplicationPosition, UpdatesRecord } from '../workdir/records.js';
import type { Precedence } from './change-set.js';
import { isoTime, ReplicationServer } from './replication.js';
import type { Session } from '../workdir/session.js';
import { updatesFolder } from './updated-copy.js';

type History = Pick<UpdatesRecord, 'applied' | 'position'>;

/** Changes that the data lacks. */
export interface PendingChanges {
  readonly files: readonly string[];
  readonly precedence: Precedence;
  /** The key covers the files' content. */
  readonly key: string;
  /** This is the history once they are applied. */
  readonly history: History;
  /** The error to end with when one of the files turns out to be damaged. */
  damaged(index: number, cause: SgpmError): SgpmError;
}

export function downloadsFolder(session: Session): string {
  return path.join(updatesFolder(session), 'downloads');
}

/** Leaves out files that were applied before: applying one again would bring back what later ones deleted. */
export async function givenChanges(
  { reporter, signal }: Session,
  changeFiles: readonly string[],
  { applied, position }: History,
): Promise<PendingChanges> {
  const checksums = new Set(applied);
  const files = [];
  for (const file of changeFiles) {
    const checksum = await fileChecksum(file, signal);
    if (checksums.has(checksum)) reporter.info(`${file} has been applied before, so it is left out.`);
    else files.push(file);
    checksums.add(checksum);
  }
  return {
    files,
    precedence: 'version',
    key: fingerprint([...checksums]),
    history: { applied: [...checksums], position },
    damaged: (_index, cause) => new SgpmError('input', `${cause.message.replace(/\.?$/, '.')} Nothing was changed.`),
  };
}

/** Downloads all that the server has published since the data's position. */
export async function replicatedChanges(
  session: Session,
  { applied, position }: History,
  bounds: Bounds | undefined,
): Promise<PendingChanges> {
  const { config, reporter, signal } = session;
  const server = new ReplicationServer(serverUrl(config, position, bounds), { reporter, signal });
  const [name, folder] = [hideSecrets(server.url), downloadsFolder(session)];
  const latest = await server.latest();
  const known = knownSequence(server.url, position) ?? (await server.sequenceAt(position.seconds!, latest));
  const count = Math.max(0, latest.sequence - known);
  if (latest.sequence < known) reporter.warn(`${name} is at change ${latest.sequence}, behind the data's ${known}.`);
  else reporter.info(`${name} has ${count} new change file(s), up to ${isoTime(latest.seconds)}.`);

  const files: string[] = [];
  const progress = count > 0 ? reporter.task('download', 'Downloading changes', count, 'steps') : undefined;
  for (let sequence = known + 1; sequence <= latest.sequence; sequence++) {
    await server.download(sequence, folder);
    progress?.update(files.push(server.fileFor(sequence, folder)));
  }
  progress?.finish();
  return {
    files,
    // In the changes of an extract, an object that leaves the area and comes back keeps its version.
    precedence: 'file',
    key: fingerprint(server.url, known, latest),
    history: { applied, position: { url: server.url, ...latest } },
    damaged(index, cause) {
      rmSync(files[index]);
      const url = hideSecrets(server.changeUrl(known + 1 + index));
      const outcome = 'Nothing was changed, and the next update fetches it again.';
      return new SgpmError('download', `${url} is damaged (${cause.message}). ${outcome}`);
    },
  };
}

function serverUrl(config: Config, position: ReplicationPosition, bounds: Bounds | undefined): string {
  const lacks = (what: string, cure: string): SgpmError =>
    new SgpmError('input', `The input's header has no ${what}. Give change files to sgpm update${cure}.`);
  // The planet file names no server. Its changes lie beside it, and would add the whole world's edits to an extract.
  const isPlanet = bounds !== undefined && bounds[2] - bounds[0] > 359 && bounds[3] - bounds[1] > 170;
  const planetServer = isPlanet ? new URL('../replication/hour', config.planetUrl).href : undefined;
  const url = config.replicationUrl ?? position.url ?? planetServer;
  if (!url) throw lacks('replication URL', ', or set "replicationUrl" in a config file');
  if (!isHttpUrl(url) || !URL.canParse(url))
    throw lacks(`http(s) replication URL, but ${quoteValue(url)}`, ', or set "replicationUrl" in a config file');
  if (position.seconds === undefined && knownSequence(url, position) === undefined)
    throw lacks('timestamp, and no sequence number of this server, to tell which changes it lacks', '');
  return url;
}

/** Each server counts for itself. A number without a server is trusted only where there is no timestamp. */
function knownSequence(url: string, position: ReplicationPosition): number | undefined {
  const plain = (text: string): string => text.replace(/^https?:|\/+$/gi, '');
  const isOwn = position.url ? plain(position.url) === plain(url) : position.seconds === undefined;
  return isOwn ? position.sequence : undefined;
}
