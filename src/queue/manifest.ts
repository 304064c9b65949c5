/** The file in the shared folder that tells workers which queue to serve and what to draw with. */
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { z } from 'zod/v3';
import { errorCode, SgpmError } from '../errors.js';
import { VERSION } from '../package-root.js';
import type { TilemakerConfig } from '../tilemaker/config.js';

const innerPath = z.string().refine((text) => !path.isAbsolute(text) && !text.split(/[\\/]/).includes('..'));
const base64 = z.string();

const manifestSchema = z.object({
  sgpmVersion: z.string(),
  /** The ID is random. It lasts for as long as `place` and `specKey` do, through any restart. */
  buildId: z.string().uuid(),
  /** Tells the coordinator's folder from a copy of it. */
  place: z.string(),
  specKey: z.string(),
  tilemakerVersion: z.string(),
  bounds: z.tuple([z.number(), z.number(), z.number(), z.number()]),
  /** This is the coordinator's `--max-zoom`. */
  maxZoom: z.number().optional(),
  profile: z.object({
    key: z.string(),
    config: z.custom<TilemakerConfig>((value) => typeof value?.layers === 'object' && !!value.settings),
    script: base64,
    scriptFiles: z.record(base64),
    languages: z.array(z.string()),
  }),
  /** Each `path` is relative to the working folder. */
  sources: z.array(z.object({ name: z.string(), path: innerPath, checksum: z.string() })),
  ratios: z.array(z.number()),
});

export type Manifest = z.infer<typeof manifestSchema>;

/** Returns undefined while no build wants slices rendered. Throws `queue` for a manifest that it cannot follow. */
export async function readManifest(file: string, tries: number = 3): Promise<Manifest | undefined> {
  let json: { sgpmVersion?: unknown } | null = null;
  try {
    json = JSON.parse(await readFile(file, 'utf8'));
  } catch (error) {
    // NFS answers ESTALE for a file that was replaced while it was being read.
    if (errorCode(error) === 'ESTALE' && tries > 1) return readManifest(file, tries - 1);
    if (errorCode(error) === 'ENOENT') return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (typeof json?.sgpmVersion === 'string' && json.sgpmVersion !== VERSION) {
    throw refusal(`it is sgpm ${VERSION}, and the build is run by sgpm ${json.sgpmVersion}`, 'Use the same on both.');
  }
  const parsed = manifestSchema.safeParse(json);
  if (!parsed.success) throw new SgpmError('queue', `${file} is damaged. Start the build again to have it rewritten.`);
  return parsed.data;
}

export function refusal(reason: string, advice: string): SgpmError {
  return new SgpmError('queue', `This worker is refused: ${reason}. ${advice}`);
}
