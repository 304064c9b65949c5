/**
 * Keeps track of how a map stands to the newest data. Its basis is the data that it was last compared with, and its
 * stale tiles are those in which it differs from that data.
 */
import { statSync } from 'node:fs';
import { fileChecksum, fileIdentity, fingerprint } from '../../formats/checksum.js';
import { TileSet } from '../../geo/tile-set.js';
import type { CutRules } from '../../slice/slicer.js';
import { checkedHeader, inspectInput } from '../../sources/prepare/inspect.js';
import type { BasisRecord, MapSpecRecord, OutputRecord } from '../../workdir/records.js';
import type { Session } from '../../workdir/session.js';
import { cutKey, cutRules } from '../large-areas.js';
import { partsKey, recordedOutputs } from '../merge.js';

export interface Standing {
  readonly stale: TileSet;
  /** The basis was cut by these rules. */
  readonly rules: CutRules;
}

const CACHE = 'standing';

export function settingsKey(spec: MapSpecRecord, outline: unknown, skipped: readonly number[]): string {
  return fingerprint(spec, outline, skipped);
}

export function standingOf({ journal }: Session, basis: BasisRecord): Standing | undefined {
  const stored = journal.cached<{ edges: Float64Array; rules: CutRules }>(CACHE, basis.key);
  return stored && { stale: new TileSet(stored.edges), rules: stored.rules };
}

export function recordBasis({ journal }: Session, basis: BasisRecord, { stale, rules }: Standing): void {
  const updates = journal.fact('updates');
  journal.atomically(() => {
    journal.cache(CACHE, basis.key, { edges: stale.edges, rules });
    if (updates) journal.setFact('updates', { ...updates, basis });
  });
}

/** It has to be called before new changes are taken in. Returns undefined unless it is known what the latest map shows. */
export async function settleBasis(session: Session, data: string): Promise<BasisRecord | undefined> {
  const { journal } = session;
  const [updates, [map]] = [journal.fact('updates'), recordedOutputs(session)];
  if (!map || updates?.basis?.outputKey === map.key) return updates?.basis;
  if (!(await isBuiltFrom(session, map, data))) return undefined;
  const rules = cutRules(session);
  const basis = {
    key: fingerprint(map.key, fileIdentity(data)),
    outputKey: map.key,
    settingsKey: settingsKey(journal.fact('mapSpec')!, journal.fact('outline'), rules.skipped),
    dataSeconds: updates?.dataSeconds ?? secondsOf(data),
  };
  recordBasis(session, basis, { stale: new TileSet(), rules });
  return basis;
}

async function isBuiltFrom(session: Session, map: OutputRecord, data: string): Promise<boolean> {
  const { journal, signal } = session;
  const [input, slices] = [journal.fact('input'), journal.slices()];
  if (!input || journal.fact('cutRules')?.inputKey !== input.key || map.key !== partsKey(session, slices)) return false;
  const key = cutKey(session);
  if (!slices.every(({ cut, render }) => cut?.key === key && render)) return false;
  return (
    input.key === fileIdentity(data) || (!!input.checksum && input.checksum === (await fileChecksum(data, signal)))
  );
}

function secondsOf(data: string): number {
  return (
    (inspectInput(data) === 'osm.pbf' && checkedHeader(data).replicationSeconds) ||
    Math.floor(statSync(data).mtimeMs / 1000)
  );
}
