/** Settles what the slices get of large relations: all of one that the profile draws, and else only nearby members. */
import { existsSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { fileIdentity, fingerprint } from '../formats/checksum.js';
import { intersectRects } from '../geo/grid.js';
import type { AreaBatch } from '../plan/areas/findings.js';
import { type AreaSurvey, surveyAreas } from '../plan/areas/survey.js';
import { type CostModel, NO_LOAD } from '../plan/cost-model.js';
import { LEAST_DATA_MB } from '../plan/lanes.js';
import type { MapSpec } from '../render/map-spec.js';
import { probeProfile } from '../tilemaker/probe.js';
import type { Input } from '../workdir/input.js';
import { keptWork } from '../workdir/kept-work.js';
import { OWN_MB } from '../workdir/memory-budget.js';
import type { Build, Session } from '../workdir/session.js';
import type { CutRules } from '../slice/slicer.js';
import type { CutRulesRecord, GiantArea } from '../workdir/records.js';
import { limitHeap } from '../threads/garbage.js';
import { formatCount } from '../ui/units.js';
import { noteWantedFiles } from './wanted-files.js';

/** Each input that is current or kept has a survey of its own. */
const SURVEY_CACHE = 'areas ';

const wantsSides = ({ profile }: MapSpec): boolean => !!profile.config.settings.sgpm?.border_sides;

/** The second release kept a single batch, in the survey's own record. */
type CachedSurvey = AreaSurvey | (AreaBatch & Omit<AreaSurvey, 'batchCount'>);

function cachedSurvey({ journal }: Session, inputKey: string): CachedSurvey | undefined {
  return journal.cached<CachedSurvey>(SURVEY_CACHE + inputKey, inputKey);
}

function* cachedBatches(session: Session, inputKey: string): Generator<AreaBatch> {
  const survey = cachedSurvey(session, inputKey) ?? { batchCount: 0 };
  if (!('batchCount' in survey)) return yield survey;
  for (let index = 0; index < survey.batchCount; index++) {
    yield session.journal.cached<AreaBatch>(`${SURVEY_CACHE}${inputKey} ${index}`, inputKey)!;
    limitHeap();
  }
}

async function takeSurvey(build: Build, input: Input, withSides: boolean): Promise<AreaSurvey> {
  const { config, journal, folders, reporter, signal } = build;
  const { path: file, census } = await input.open();
  const scratchDir = path.join(folders.surveying, fingerprint(fileIdentity(file), withSides));
  if (!existsSync(scratchDir)) rmSync(folders.surveying, { recursive: true, force: true });
  const survey = await surveyAreas({
    input: file,
    inputBytes: statSync(file).size,
    layout: census.layout,
    withSides,
    keep: (batch, index) => journal.cache(`${SURVEY_CACHE}${input.key} ${index}`, input.key, batch),
    scratchDir,
    threads: config.threads,
    memoryMb: build.workMb,
    reporter,
    signal,
  });
  journal.cache(SURVEY_CACHE + input.key, input.key, survey);
  rmSync(folders.surveying, { recursive: true, force: true });
  return survey;
}

/** Without any rule, the key is the one that the first release gave. */
function keyOfRules({ inputKey, partial, skipped, hasSides }: CutRulesRecord, slicer: string): string {
  const rules = partial.length + skipped.length > 0 || hasSides ? [partial, skipped, hasSides] : [];
  return fingerprint(inputKey, slicer, ...rules);
}

export function cutKey({ journal, config }: Session): string {
  return keyOfRules(journal.fact('cutRules')!, config.slicer);
}

export function cutRules(session: Session): CutRules {
  const { inputKey, partial, skipped, hasSides } = session.journal.fact('cutRules')!;
  const sides = hasSides && cachedSurvey(session, inputKey)!.sides!;
  return {
    partial,
    skipped,
    wayTags: sides?.map(([way, left, right]) => [way, 'sgpm:left', left, 'sgpm:right', right]),
  };
}

/** Gives a build within a build the outer one's rules. */
export function shareCutRules(outer: Session, { journal }: Session): void {
  const rules = outer.journal.fact('cutRules')!;
  journal.cache(SURVEY_CACHE + rules.inputKey, rules.inputKey, cachedSurvey(outer, rules.inputKey));
  journal.setFact('cutRules', rules);
}

/** Records the rules by which this input is cut, and the giant areas that are drawn. */
export async function chooseCutRules(build: Build, spec: MapSpec, input: Input): Promise<void> {
  const { config, journal } = build;
  const isStreamed = config.slicer === 'stream';
  const known = knownRules(build, input.key);
  const withSides = isStreamed && (wantsSides(spec) || known.some(({ hasSides }) => hasSides));
  let survey = cachedSurvey(build, input.key);
  if (!survey || (withSides && !survey.sides)) survey = await takeSurvey(build, input, withSides);
  if (input.renumbered && config.skipRelations.length > 0)
    throw new SgpmError('flags', '--skip-relation cannot be used with an input that has to be renumbered.');
  const undrawn = await reviewAreas(build, spec, input.key);
  const hasSides = (isStreamed && wantsSides(spec) && !!survey.sides?.length) || undefined;
  const fresh = { inputKey: input.key, partial: isStreamed ? undrawn : [], skipped: config.skipRelations, hasSides };
  // Slices that hold more than they must are kept, because finished work is tied to them.
  const isEnough = (rules: CutRulesRecord): boolean =>
    suffices(build, rules, fresh.partial) && (isStreamed ? !!rules.hasSides || !hasSides : !rules.hasSides);
  const rules = known.find(isEnough) ?? fresh;
  const keptInputs = keptWork(build).inputs.map(({ key }) => key);
  const others = (journal.fact('knownCutRules') ?? []).filter(
    ({ inputKey }) => inputKey !== input.key && keptInputs.includes(inputKey),
  );
  journal.atomically(() => {
    journal.dropCaches(SURVEY_CACHE, [input.key, ...keptInputs]);
    journal.setFact('cutRules', rules);
    journal.setFact('knownCutRules', [...others, ...new Set([...known, rules])]);
  });
}

/** Tells whether the slices, as they are, hold all that this profile draws and nothing that is to be skipped. */
export async function slicesSuffice(build: Build, spec: MapSpec): Promise<boolean> {
  const { journal } = build;
  const { inputKey } = journal.fact('plan')!;
  const undrawn = await reviewAreas(build, spec, inputKey);
  const keys = new Set(journal.slices().map(({ cut }) => cut?.key));
  const used = (journal.fact('knownCutRules') ?? []).filter((rules) => keys.has(keyOfRules(rules, 'stream')));
  const rules = used.length > 0 ? used : [{ inputKey, partial: [], skipped: [] }];
  journal.setFact('cutRules', rules[0]);
  return rules.every((each) => suffices(build, each, undrawn));
}

function suffices({ config }: Session, { partial, skipped }: CutRulesRecord, undrawn: readonly number[]): boolean {
  const allowed = new Set(undrawn);
  return skipped.join() === config.skipRelations.join() && partial.every((id) => allowed.has(id));
}

function knownRules({ journal }: Session, inputKey: string): readonly CutRulesRecord[] {
  const recorded = (journal.fact('knownCutRules') ?? []).filter((rules) => rules.inputKey === inputKey);
  const none = { inputKey, partial: [], skipped: [] };
  const isReleased =
    recorded.length === 0 && journal.slices().some(({ cut }) => cut?.key === keyOfRules(none, 'stream'));
  return isReleased ? [none] : recorded;
}

/** Returns the IDs of the large areas that are not drawn, and refuses a build in which a drawn one cannot fit. */
async function reviewAreas(build: Build, spec: MapSpec, inputKey: string): Promise<readonly number[]> {
  const { journal, config } = build;
  const key = fingerprint(inputKey, spec.profile.key, spec.tilemakerVersion);
  const known = journal.fact('undrawnAreas');
  const isKnown = known?.key === key;
  const [undrawn, giants] = [new Set(isKnown ? known.ids : []), [] as GiantArea[]];
  for (const batch of cachedBatches(build, inputKey)) {
    if (!isKnown && batch.areas.length > 0) for (const id of await findUndrawn(build, spec, batch)) undrawn.add(id);
    for (const { id, nodes, giant } of batch.areas)
      if (giant && !undrawn.has(id) && !config.skipRelations.includes(id)) giants.push({ id, nodes, ...giant });
  }
  const ids = [...undrawn];
  journal.atomically(() => {
    journal.setFact('undrawnAreas', { key, ids });
    journal.setFact(
      'giantAreas',
      giants.sort((a, b) => b.nodes - a.nodes),
    );
  });
  return ids;
}

async function findUndrawn(build: Build, spec: MapSpec, { areas, standIns }: AreaBatch): Promise<number[]> {
  const { runtime, folders, workMb, signal } = build;
  const wanted: string[] = [];
  const resources = { threads: 1, memoryMb: workMb };
  const context = {
    spec,
    runtime,
    resources,
    scratchDir: folders.scratch,
    logPath: folders.log('profile'),
    signal,
    onWanted: (name: string): void => void wanted.push(name),
  };
  // `sgpm plan` may have no tools, and then counts every area as drawn.
  const calls = build.lacksTools ? undefined : await probeProfile(context, standIns);
  noteWantedFiles(build, spec.profile, wanted);
  const undrawn = areas.filter(({ id, hasParent, isMultipolygon }) => {
    const isHarmless = (name: string): boolean =>
      (name === 'NextRelation' && !hasParent) || (name === 'IsClosed' && isMultipolygon);
    return calls && [...(calls.get(id) ?? [])].every(isHarmless);
  });
  return undrawn.map(({ id }) => id);
}

function describeGiant({ id, name, nodes }: GiantArea): string {
  return `relation ${id} (${name ? `${JSON.stringify(name)}, ` : ''}${formatCount(nodes)} nodes)`;
}

/** The memory in which tilemaker could draw these areas, and next to nothing beside them. */
export function memoryForGiants(model: CostModel, giants: readonly GiantArea[]): number {
  const nodes = giants.reduce((sum, giant) => sum + giant.nodes, 0);
  const load = { ...NO_LOAD, nodes, giants: giants.map((giant) => giant.nodes) };
  return model.memoryMb(load, 1) + LEAST_DATA_MB;
}

export function giantAdvice(giant: GiantArea, neededMb: number): string {
  const ramMb = 64 * Math.ceil((neededMb + OWN_MB) / 64);
  return `${describeGiant(giant)} needs about --ram ${ramMb}, however small the slice. Give it that, or leave it out with --skip-relation ${giant.id}`;
}

/** With a queue, the workers may be larger than this machine. */
export function requireRoomForGiants({ journal, workMb, config }: Session, model: CostModel): void {
  const giants = config.queue ? [] : (journal.fact('giantAreas') ?? []);
  const needs = giants.map((giant) => ({ giant, neededMb: memoryForGiants(model, [giant]) }));
  const rendered = journal.slices().filter(({ render }) => render);
  const lines = needs
    .filter(
      ({ giant, neededMb }) => neededMb > workMb && !rendered.some(({ rect }) => intersectRects(rect, giant.rect)),
    )
    .map(({ giant, neededMb }) => `  ${giantAdvice(giant, neededMb)}`);
  if (lines.length > 0) throw new SgpmError('memory', ['An area is too large for the memory:', ...lines].join('\n'));
}
