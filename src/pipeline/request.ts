/** Remembers which command a working folder was last given, so that `sgpm resume` can repeat it. */
import type { Config } from '../config/config.js';
import { hideSecrets, isHttpUrl } from '../config/urls.js';
import { SgpmError } from '../errors.js';
import { DownloadError } from '../sources/download.js';
import { planetPath } from '../sources/input.js';
import { Folders } from '../workdir/folders.js';
import { type Journal, peekJournal } from '../workdir/journal.js';
import { movedSettings } from '../workdir/moved-settings.js';
import type { Facts } from '../workdir/records.js';
import type { Session } from '../workdir/session.js';

export type Request = Facts['request'];
export type Command = Omit<Request, 'workingDir' | 'currentDir'>;

/** A folder of the first two releases, or one whose update has finished, has only the settings of its build. */
function requestIn(journal: Journal): Request | undefined {
  return journal.fact('request') ?? lastBuildIn(journal);
}

function lastBuildIn(journal: Journal): Request | undefined {
  const settings = journal.fact('settings');
  return settings && { settings, workingDir: settings.workingDir, currentDir: '.' };
}

/** Returns the folder's request, with its paths where they are now. */
export function readRequest(workingDir: string, look: typeof requestIn = requestIn): Request | undefined {
  const request = peekJournal(new Folders(workingDir), look);
  if (!request) return undefined;
  const settings = Object.fromEntries(
    Object.entries(request.settings).map(([key, value]) => [key, value ?? undefined]),
  );
  return { ...request, settings: movedSettings<Partial<Config>>(settings, request.workingDir, workingDir) };
}

/** Without an input, a build means the planet. */
function impliesPlanet({ pbfFile, region, inputs, skipSlicing, mergeOnly }: Partial<Config>): boolean {
  return !(pbfFile || region || inputs?.length || skipSlicing || mergeOnly);
}

/** Returns the request of a folder that holds another map than the planet which these settings imply. */
export function displacedRequest(config: Config): Request | undefined {
  const request = impliesPlanet(config) ? readRequest(config.workingDir) : undefined;
  const built = (request?.changeFiles ? readRequest(config.workingDir, lastBuildIn) : request)?.settings;
  const isPlanet = !built || impliesPlanet(built) || built.pbfFile === planetPath(config);
  return isPlanet ? undefined : request;
}

/** Completes "the folder holds ...". */
export function describeRequest({ settings, changeFiles }: Request): string {
  if (changeFiles) return 'an update of its map';
  const { pbfFile, region, inputs = [], skipSlicing, mergeOnly } = settings;
  if (mergeOnly || skipSlicing) return mergeOnly ? 'a merge of its tilesets' : 'a build of its slices';
  const names = [pbfFile ?? [], inputs, region ? `the region ${region}` : []].flat();
  return `a build of ${names.join(' and ') || 'the planet'}`;
}

/** A password or a token in a URL never reaches the disk. A key that asks for its default is stored as null. */
function storable(settings: Partial<Config>): Partial<Config> {
  const hide = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(hide) : typeof value === 'string' && isHttpUrl(value) ? hideSecrets(value) : value;
  const entries = Object.entries({ ...settings, queue: undefined }).map(([key, value]) => [key, hide(value) ?? null]);
  return Object.fromEntries(entries);
}

export function noteRequest(
  { journal, folders }: Session,
  settings: Partial<Config>,
  update: Pick<Request, 'changeFiles' | 'fromZoom'> = {},
): void {
  const [workingDir, currentDir] = [folders.root, process.cwd()];
  journal.setFact('request', { settings: storable(settings), workingDir, currentDir, ...update });
}

/** Repeating a command that ended in this way would only end in it again. */
function isMistake(error: unknown): boolean {
  if (error instanceof DownloadError) return error.status !== undefined && !error.transient;
  return error instanceof SgpmError && ['flags', 'config', 'input', 'download'].includes(error.kind);
}

/**
 * Makes a command the folder's request while `work` runs. A slip does not cost the request before it: a mistaken
 * command gives that back, and neither `--merge-only` nor a planet that was only implied takes its place here.
 */
export async function asRequest<T>(
  session: Session,
  { settings, changeFiles, fromZoom }: Command,
  work: () => Promise<T>,
): Promise<T> {
  const { config, journal } = session;
  const before = requestIn(journal);
  const isAside = before && !changeFiles && (config.mergeOnly || displacedRequest(config));
  if (!isAside) noteRequest(session, settings, { changeFiles, fromZoom });
  try {
    const result = await work();
    if (changeFiles) journal.setFact('request', undefined);
    return result;
  } catch (error) {
    // The first command stays, unless its flags were wrong, because a mended file lets it carry on.
    if (isMistake(error) && (before || (error as SgpmError).kind === 'flags')) journal.setFact('request', before);
    throw error;
  }
}
