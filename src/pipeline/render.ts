/** Gets every slice rendered: it records results, splits what is too big, and lets the others go on past a failure. */
import { setMaxListeners } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { LocalRenderer } from '../dispatch/local-renderer.js';
import type { SliceRenderer } from '../dispatch/slice-renderer.js';
import { SgpmError } from '../errors.js';
import { intersectRects, type Rect } from '../geo/grid.js';
import { sliceName } from '../geo/slice-name.js';
import type { CostModel, SliceLoad } from '../plan/cost-model.js';
import { LEAST_DATA_MB } from '../plan/lanes.js';
import type { MapSpec } from '../render/map-spec.js';
import type { Build } from '../workdir/session.js';
import type { GiantArea, MapSpecRecord, SliceRecord } from '../workdir/records.js';
import { makeRoomToRender } from './disk-room.js';
import { DamagedSlicesError, renderKey, unrenderedSlices } from './finished-work.js';
import { giantAdvice, memoryForGiants } from './large-areas.js';
import { giantsIn, loadWithGiants, calibrationKey, costModel } from '../estimate/load.js';
import { expectRendering } from '../estimate/time.js';
import { writeSlicesGeoJson } from './plan.js';
import { splitSlice } from './slice.js';
import { noteWantedFiles } from './wanted-files.js';

/** When this many single tiles do not fit, the profile is at fault, and more splitting would never end. */
const MAX_HOPELESS_SLICES = 3;
const NAMED_FAILURES = 5;

/** Renders the slices that are left. It throws at the end if any failed, or had a damaged file. */
export async function renderSlices(build: Build, spec: MapSpec): Promise<void> {
  const slices = unrenderedSlices(build);
  expectRendering(build, spec, slices);
  if (slices.length > 0) await renderAll(build, spec, slices);
  writeSlicesGeoJson(build);
  if (unrenderedSlices(build).length > 0) throw new DamagedSlicesError();
  if (!spec.only) reportFlawedAreas(build);
}

/** An area is in each slice that it touches, and is counted once. */
function reportFlawedAreas({ journal, folders, reporter }: Build): void {
  const areas = [...new Set(journal.slices().flatMap(({ render }) => render?.flawedAreas ?? []))];
  const logPath = folders.log('incomplete-areas');
  if (areas.length === 0) return rmSync(logPath, { force: true });
  writeFileSync(logPath, `${areas.sort(new Intl.Collator('en', { numeric: true }).compare).join('\n')}\n`);
  reporter.warn(
    `${areas.length} area(s) are left out, wholly or in part, because the input has only a part of their outline. ${logPath} lists them.`,
  );
}

async function renderAll(build: Build, spec: MapSpec, slices: readonly SliceRecord[]): Promise<void> {
  const stop = new AbortController();
  const signal = build.signal ? AbortSignal.any([build.signal, stop.signal]) : stop.signal;
  setMaxListeners(0, signal);
  const stoppable = { ...build, signal };
  const model = costModel(build, spec);
  const onRendered = makeRoomToRender(build, spec);
  const renderer: SliceRenderer = build.config.queue
    ? await (await import('../queue/queue-renderer.js')).openQueueRenderer(stoppable, spec, model)
    : new LocalRenderer(stoppable, spec, model);
  const run = new RenderRun(stoppable, spec, model, renderer, onRendered);

  const progress = build.reporter.task('render', 'Rendering', slices.length, 'slices');
  const seconds = new Map(slices.map((slice) => [slice, model.coreSeconds(run.loadOf(slice))]));
  const longestFirst = slices.toSorted((a, b) => seconds.get(b)! - seconds.get(a)!);
  const allSeconds = [...seconds.values()].reduce((a, b) => a + b);
  let [done, doneSeconds] = [0, 0];
  const results = longestFirst.map(async (slice) => {
    await run.finish(slice, 0);
    progress.update(++done, (doneSeconds += seconds.get(slice)!) / allSeconds);
  });
  await Promise.all(results.map((result) => result.catch((error: unknown) => stop.abort(error))));
  await run.settled();
  await renderer.close?.();
  signal.throwIfAborted();
  progress.finish();
  run.throwIfFailed();
}

class RenderRun {
  readonly #specRecord: MapSpecRecord;
  readonly #giants: readonly GiantArea[];
  readonly #failures: { name: string; reason: string; outOfMemory: boolean }[] = [];
  readonly #parts: Promise<void>[] = [];

  constructor(
    private readonly build: Build,
    private readonly spec: MapSpec,
    private readonly model: CostModel,
    private readonly renderer: SliceRenderer,
    private readonly onRendered: (rect: Rect) => void,
  ) {
    this.#specRecord = build.journal.fact('mapSpec')!;
    this.#giants = build.journal.fact('giantAreas') ?? [];
  }

  loadOf({ rect, cut }: SliceRecord): SliceLoad {
    return loadWithGiants(this.spec, this.#giants, rect, cut!);
  }

  /** Says why no smaller slice would fit, where giant areas take most of the memory. */
  #blameGiants(slice: SliceRecord): string | undefined {
    const [load, giants] = [this.loadOf(slice), giantsIn(this.#giants, slice.rect)];
    const own = giants.reduce((sum, { nodes }) => sum + nodes, 0);
    const restMb = this.model.dataMb({ ...load, nodes: Math.max(0, load.nodes - own) });
    const [largest] = giants;
    if (!load.giants?.length || restMb > Math.max(LEAST_DATA_MB, this.model.giantsMb(load) / 4)) return undefined;
    if (giants.some((giant) => !intersectRects(giant.rect, largest.rect))) return undefined;
    return giantAdvice(largest, Math.max(1.25 * this.build.workMb, memoryForGiants(this.model, giants)));
  }

  /** The parts of a split slice go first, so that a profile that fits nowhere shows soon. */
  async finish(slice: SliceRecord, depth: number, lastResort: boolean = false): Promise<void> {
    const { journal, folders, reporter } = this.build;
    const [{ rect }, cut] = [slice, slice.cut!];
    const outcome = await this.renderer.render({
      rect,
      cut,
      giants: this.loadOf(slice).giants,
      lastResort,
      priority: 2 * depth,
    });
    noteWantedFiles(this.build, this.spec.profile, outcome.wanted);
    if (outcome.kind === 'rendered') {
      journal.atomically(() => {
        journal.putSlice({ rect, cut, render: { key: renderKey(this.#specRecord, cut), ...outcome.record } });
        journal.setFact('calibration', { key: calibrationKey(this.spec), ratios: this.model.ratios });
      });
      this.onRendered(rect);
    } else if (outcome.kind === 'damaged') {
      reporter.warn(`${folders.slicePbf(rect)} is damaged, so it is cut again.`);
      rmSync(folders.slicePbf(rect), { force: true });
    } else if (outcome.kind === 'failed' || lastResort) {
      const isTooBig = outcome.kind === 'too-big';
      this.#fail(slice, (isTooBig && this.#blameGiants(slice)) || outcome.reason, isTooBig);
    } else {
      const hopeless = this.#failures.filter((failure) => failure.outOfMemory).length >= MAX_HOPELESS_SLICES;
      const blame = this.#blameGiants(slice);
      const parts =
        blame || (hopeless && outcome.tried)
          ? []
          : await this.renderer.withRoom(() => splitSlice(this.build, this.spec, this.model, rect, cut));
      if (parts.length === 0)
        return outcome.tried ? this.#fail(slice, blame ?? outcome.reason, true) : this.finish(slice, depth, true);
      reporter.info(`${sliceName(rect)}: ${outcome.reason}. It is split into ${parts.length} slices.`);
      const results = parts.map((part) => this.finish(part, depth + 1));
      this.#parts.push(...results);
      await Promise.all(results);
    }
  }

  /** Waits for the parts that were still running when a sibling threw. */
  async settled(): Promise<void> {
    while (this.#parts.length > 0) await Promise.allSettled(this.#parts.splice(0));
  }

  #fail({ rect, cut }: SliceRecord, reason: string, outOfMemory: boolean): void {
    const name = sliceName(rect);
    this.#failures.push({ name, reason, outOfMemory });
    this.build.journal.putSlice({ rect, cut, failure: reason });
    this.build.reporter.warn(`${name} failed: ${reason}. The other slices go on.`);
  }

  throwIfFailed(): void {
    const failures = this.#failures;
    if (failures.length === 0) return;
    const forMemory = failures.every((failure) => failure.outOfMemory);
    const lines = [
      `${failures.length} slice(s) could not be rendered, so no map was written:`,
      ...failures
        .slice(0, NAMED_FAILURES)
        .map(({ name, reason }) => `  ${name}: ${reason} (log: ${this.build.folders.log(name)})`),
      ...(failures.length > NAMED_FAILURES ? ['  "sgpm status" lists the others.'] : []),
      `${forMemory ? 'Raise --ram' : 'Mend what the log names'} and run the same command again: finished slices are kept.`,
      'Or add --merge-only for a map without these areas.',
    ];
    throw new SgpmError(forMemory ? 'memory' : 'render', lines.join('\n'));
  }
}
