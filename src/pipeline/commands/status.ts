/** Looks at a working folder without taking it. */
import { existsSync } from 'node:fs';
import type { Config } from '../../config/config.js';
import { SgpmError } from '../../errors.js';
import { FORMAT_NAMES, FORMATS, type OutputFormat, outputPath } from '../../formats/output-formats.js';
import { sliceName } from '../../geo/slice-name.js';
import type { MergeJob, MergePart } from '../../merge/merge-job.js';
import { countKeptTilesets } from '../../workdir/kept-work.js';
import { Folders } from '../../workdir/folders.js';
import { peekJournal } from '../../workdir/journal.js';
import { lockHolder } from '../../workdir/lock.js';
import type { OutputRecord, RunRecord } from '../../workdir/records.js';
import { recordedOutputs, sliceInputs } from '../merge.js';

export interface BuildStatus {
  readonly state: 'none' | 'running' | 'finished' | 'failed' | 'stopped';
  readonly pid?: number;
  readonly run?: RunRecord;
  readonly slices: { readonly planned: number; readonly cut: number; readonly rendered: number };
  /** This many slices were rendered with other settings, and would count again with those. */
  readonly keptSlices: number;
  readonly failures: readonly { readonly name: string; readonly reason: string; readonly logPath: string }[];
  readonly output?: Pick<
    OutputRecord,
    'path' | 'format' | 'tileCount' | 'sizeBytes' | 'missingSlices' | 'dataDates' | 'isBeingPatched'
  >;
}

export function readStatus(workingDir: string): BuildStatus {
  const folders = new Folders(workingDir);
  const holder = lockHolder(workingDir);
  const seen = peekJournal(folders, (journal) => ({
    run: journal.fact('run'),
    slices: journal.slices(),
    outputs: recordedOutputs({ journal, folders }),
  }));
  const { run, slices = [], outputs = [] } = seen ?? {};
  const ended = run?.ending === 'finished' || run?.ending === 'failed' ? run.ending : 'stopped';
  const [output] = outputs.map(({ path, format, tileCount, sizeBytes, missingSlices, dataDates, isBeingPatched }) => ({
    path,
    format,
    tileCount,
    sizeBytes,
    missingSlices,
    dataDates,
    isBeingPatched,
  }));
  return {
    state: holder ? 'running' : run ? ended : 'none',
    pid: holder?.pid,
    run,
    slices: {
      planned: slices.length,
      cut: slices.filter(({ cut }) => cut).length,
      rendered: slices.filter(({ render }) => render).length,
    },
    keptSlices: countKeptTilesets(folders),
    failures: slices.flatMap(({ rect, failure }) =>
      failure ? [{ name: sliceName(rect), reason: failure, logPath: folders.log(sliceName(rect)) }] : [],
    ),
    output,
  };
}

/** The map that `verify` and `serve` mean: the one named, else the folder's latest, else any in the output folder. */
export function findOutput(config: Config, named?: string): string {
  const latest = named ? undefined : readStatus(config.workingDir).output?.path;
  const mapOf = (format: OutputFormat): string | undefined => {
    const output = outputPath({ ...config, format });
    return existsSync(FORMATS[format].mainFile(output)) ? output : undefined;
  };
  const inOutDir = FORMAT_NAMES.map(mapOf);
  const asked = config.format === FORMAT_NAMES[0] && !config.outName ? undefined : mapOf(config.format);
  const ownOutDir = config.outDir === `${config.workingDir}/out` && !config.outName;
  const candidates = named ? [named] : [asked, ...(ownOutDir ? [latest, ...inOutDir] : inOutDir)];
  const found = candidates.find((candidate) => candidate && existsSync(candidate));
  if (found) return found;
  throw new SgpmError(
    'input',
    named ? `${named} does not exist.` : `${config.outDir} holds no map. Name one, or its working folder with -w.`,
  );
}

/** Returns what the working folder knows of a map, and those tilesets of its slices that are still there. */
export function originOf(
  workingDir: string,
  path: string,
): ({ record?: OutputRecord; parts?: MergePart[] } & Pick<MergeJob, 'finishLayers'>) | undefined {
  const folders = new Folders(workingDir);
  return peekJournal(folders, (journal) => {
    const record =
      journal.fact('outputs')?.find((output) => output.path === path) ??
      recordedOutputs({ journal, folders }).find((output) => output.path === path);
    // The slices have tiles outside an outline, which the map rightly lacks.
    if (!record || !journal.fact('mapSpec') || journal.fact('outline')) return { record };
    // Slices that were rendered since then say nothing about this map.
    const inputs = sliceInputs({ journal, folders }, journal.slices());
    return {
      record,
      finishLayers: inputs.finishLayers,
      parts: inputs.key === record.key ? inputs.parts.filter((part) => existsSync(part.path)) : undefined,
    };
  });
}
