/** Gets every slice rendered: it records results, splits what is too big, and lets the others go on past a failure. */
import { setMaxListeners } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { SgpmError } from '../errors.js';
import { fileChecksum, fingerprint } from '../formats/checksum.js';
import { sliceName } from '../geo/slice-name.js';
import type { CostModel } from '../plan/cost-model.js';
import type { Scene } from '../render/scene.js';
import type { CutRecord, SceneRecord, SliceRecord } from '../state/records.js';
import type { Build, Session } from './build.js';
import { splitSlice } from './cut.js';
import type { Farm } from './farm.js';
import { LocalFarm, sliceLoad } from './local-farm.js';
import { calibrationKey, costModel } from './plan.js';

/** When this many single tiles do not fit, the profile is at fault, and more splitting would never end. */
const MAX_HOPELESS_SLICES = 3;
const NAMED_FAILURES = 5;

function renderKey(scene: SceneRecord, cut: CutRecord): string {
  return fingerprint(scene, cut.nodes, cut.digest);
}

export const OLDER_TILES =
  "An earlier sgpm rendered this folder's tiles, so they may lack parks, lakes and borders, or hold misplaced labels.";

const SCENE_PARTS = {
  profile: 'profile',
  sources: 'shapefiles',
  bounds: 'bounds',
  tilemakerVersion: 'tilemaker version',
};

/** Forgets and deletes every tileset that was made from other objects or with another scene. */
export function dropStaleTilesets({ journal, folders, reporter }: Session, scene: SceneRecord): void {
  const before = journal.fact('scene');
  const stale = journal.slices().filter(({ cut, render }) => render && (!cut || render.key !== renderKey(scene, cut)));
  const parts = Object.keys(SCENE_PARTS) as (keyof typeof SCENE_PARTS)[];
  const changed = parts
    .filter((part) => before && fingerprint(before[part]) !== fingerprint(scene[part]))
    .map((part) => SCENE_PARTS[part]);
  if (stale.length > 0 && before?.renderer !== scene.renderer) reporter.info(`${OLDER_TILES} They are rendered again.`);
  else if (changed.length > 0 && stale.length > 0)
    reporter.info(`Changed: the ${changed.join(', the ')}. The slices are kept and rendered again.`);
  journal.atomically(() => {
    for (const { rect, cut } of stale) journal.putSlice({ rect, cut });
    journal.setFact('scene', scene);
  });
  for (const { rect } of stale) rmSync(folders.sliceTileset(rect), { force: true });
}

/** Forgets the tilesets that are gone or are not what was written. */
export async function dropDamagedTilesets({ journal, folders, reporter, signal }: Session): Promise<void> {
  for (const { rect, cut, render } of journal.slices()) {
    if (!render?.checksum) continue;
    const file = folders.sliceTileset(rect);
    if (existsSync(file)) {
      if ((await fileChecksum(file, signal)) === render.checksum) continue;
      reporter.warn(`${file} is damaged, so it is not used.`);
    }
    journal.putSlice({ rect, cut });
  }
}

/**
 * Renders slices that have been cut. One whose file turns out to be damaged loses that file and stays unrendered.
 * Throws at the end if any failed.
 */
export async function renderSlices(build: Build, scene: Scene, slices: readonly SliceRecord[]): Promise<void> {
  const stop = new AbortController();
  const signal = build.signal ? AbortSignal.any([build.signal, stop.signal]) : stop.signal;
  setMaxListeners(0, signal);
  const stoppable = { ...build, signal };
  const model = costModel(build, scene);
  const farm: Farm = build.config.queue
    ? await (await import('../queue/queue-farm.js')).openQueueFarm(stoppable, scene, model)
    : new LocalFarm(stoppable, scene, model);
  const run = new RenderRun(stoppable, scene, model, farm);

  const progress = build.reporter.task('render', 'Rendering', slices.length, 'slices');
  let done = 0;
  const seconds = new Map(slices.map((slice) => [slice, model.coreSeconds(sliceLoad(scene, slice.rect, slice.cut!))]));
  const longestFirst = slices.toSorted((a, b) => seconds.get(b)! - seconds.get(a)!);
  const results = longestFirst.map((slice) => run.finish(slice, 0).then(() => progress.update(++done)));
  await Promise.all(results.map((result) => result.catch((error: unknown) => stop.abort(error))));
  await run.settled();
  await farm.close?.();
  signal.throwIfAborted();
  progress.finish();
  run.throwIfFailed();
}

class RenderRun {
  readonly #sceneRecord: SceneRecord;
  readonly #failures: { name: string; reason: string; outOfMemory: boolean }[] = [];
  readonly #parts: Promise<void>[] = [];

  constructor(
    private readonly build: Build,
    private readonly scene: Scene,
    private readonly model: CostModel,
    private readonly farm: Farm,
  ) {
    this.#sceneRecord = build.journal.fact('scene')!;
  }

  /** The parts of a split slice go first, so that a profile that fits nowhere shows soon. */
  async finish(slice: SliceRecord, depth: number, lastResort: boolean = false): Promise<void> {
    const { journal, folders, config, reporter } = this.build;
    const [{ rect }, cut] = [slice, slice.cut!];
    const outcome = await this.farm.render({ rect, cut, lastResort, priority: 2 * depth });
    if (outcome.kind === 'rendered') {
      journal.atomically(() => {
        journal.putSlice({ rect, cut, render: { key: renderKey(this.#sceneRecord, cut), ...outcome.record } });
        journal.setFact('calibration', { key: calibrationKey(this.scene), ratios: this.model.ratios });
      });
      if (config.lowDisk) rmSync(folders.slicePbf(rect), { force: true });
    } else if (outcome.kind === 'damaged') {
      reporter.warn(`${folders.slicePbf(rect)} is damaged, so it is cut again.`);
      rmSync(folders.slicePbf(rect), { force: true });
    } else if (outcome.kind === 'failed' || lastResort) {
      this.#fail(slice, outcome.reason, outcome.kind === 'too-big');
    } else {
      const hopeless = this.#failures.filter((failure) => failure.outOfMemory).length >= MAX_HOPELESS_SLICES;
      const parts =
        hopeless && outcome.tried
          ? []
          : await this.farm.withRoom(() => splitSlice(this.build, this.scene, this.model, rect, cut));
      if (parts.length === 0)
        return outcome.tried ? this.#fail(slice, outcome.reason, true) : this.finish(slice, depth, true);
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
