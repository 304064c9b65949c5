/** What goes through Redis: jobs one way, reports the other. Both are checked on arrival, and no job holds a path. */
import { z } from 'zod/v3';
import type { SliceTask } from '../dispatch/slice-renderer.js';
import { fingerprint } from '../formats/checksum.js';
import { parseSliceName, sliceName } from '../geo/slice-name.js';

/** Every key in Redis starts with this. */
export const KEY_PREFIX = 'sgpm';

export function queueNames(buildId: string): { jobs: string; reports: string } {
  return { jobs: `${buildId}-jobs`, reports: `${buildId}-reports` };
}

const count = z.number().int().nonnegative().safe();
const amount = z.number().nonnegative().finite();
const word = z.string().regex(/^[\w-]{1,100}$/);
const line = z.string().transform((text) => text.replace(/\s+/g, ' ').slice(0, 500));

const jobSchema = z
  .object({
    slice: z.string().refine((name) => parseSliceName(name) !== undefined),
    cut: z.object({
      key: word,
      nodes: count,
      ways: count,
      relations: count,
      sizeBytes: count,
      digest: word,
      checksum: word,
    }),
    giants: z.array(count).optional(),
    lastResort: z.boolean(),
    priority: count,
  })
  .strict();

export type JobData = z.infer<typeof jobSchema>;

export function jobData({ rect, ...rest }: SliceTask): JobData {
  return { slice: sliceName(rect), ...rest, giants: rest.giants && [...rest.giants] };
}

/** Returns undefined for anything but a slice's job. */
export function parseJob(data: unknown): SliceTask | undefined {
  const parsed = jobSchema.safeParse(data);
  if (!parsed.success) return undefined;
  const { slice, ...rest } = parsed.data;
  return { rect: parseSliceName(slice)!, ...rest };
}

/** The same work has the same ID, so queueing it twice makes one job. */
export function jobId({ rect, cut, lastResort }: SliceTask): string {
  return `${sliceName(rect)}-${fingerprint(cut.checksum, cut.digest, lastResort)}`;
}

const wanted = z.array(z.string()).optional();
const reportSchema = z.object({
  jobId: word,
  /** Names the tileset and the log in the inbox. No two deliveries have the same. */
  delivery: z.string().uuid(),
  worker: line,
  outcome: z.discriminatedUnion('kind', [
    z.object({
      kind: z.literal('rendered'),
      record: z.object({
        checksum: word.optional(),
        sizeBytes: count,
        seconds: amount,
        peakMb: amount,
        flawedAreas: z.array(line).readonly().optional(),
      }),
      wanted,
    }),
    z.object({ kind: z.literal('too-big'), tried: z.boolean(), reason: line }),
    z.object({ kind: z.literal('damaged') }),
    z.object({ kind: z.literal('failed'), reason: line, wanted }),
  ]),
  /** What the worker's cost model has learnt. */
  ratios: z.array(amount).max(100),
});

export type Report = z.infer<typeof reportSchema>;

export function parseReport(data: unknown): Report | undefined {
  return reportSchema.safeParse(data).data;
}
