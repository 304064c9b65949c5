/** Settles the bounds of a map, and refuses those that would replace it by one of nothing or of the sea alone. */
import { SgpmError } from '../errors.js';
import { fingerprint } from '../formats/checksum.js';
import { type Bounds, boundsParts, boundsRect, intersectBounds, WORLD_BOUNDS } from '../geo/grid.js';
import { EmptyMapError } from '../merge/merge.js';
import { touchesAny } from '../plan/planner.js';
import type { MapSpec } from '../render/map-spec.js';
import type { Input } from '../workdir/input.js';
import type { Build, Session } from '../workdir/session.js';
import type { ProfileWithShapes } from './download.js';

/** `inputBounds` are those of the map unless the user gives others. */
export function makeMapSpec(build: Build, { profile, sources }: ProfileWithShapes, inputBounds: Bounds): MapSpec {
  const bounds = build.config.bbox ?? (profile.bounds ? intersectBounds(profile.bounds, WORLD_BOUNDS) : inputBounds);
  if (!bounds)
    throw new SgpmError(
      'flags',
      'The bounding box is empty, or lies beyond 85.05 degrees of latitude, where web maps end.',
    );
  return { profile, sources, bounds, tilemakerVersion: build.runtime.versions.tilemaker };
}

function swapped([west, south, east, north]: Bounds): Bounds {
  return [south, west, north, east];
}

function refusal({ config }: Session, bounds: Bounds, problem: string, isSwapped: boolean): SgpmError {
  const given = config.outline ? "--polygon's box" : config.bbox ? '--bbox' : "The tilemaker config's bounding_box";
  const hint = isSwapped ? ` Longitude comes first: did you mean ${swapped(bounds).join()}?` : '';
  const message = `${given} ${bounds.join()} ${problem}, so nothing was changed.${hint}`;
  return new SgpmError(config.bbox ? 'flags' : 'config', message, { cause: new EmptyMapError() });
}

function overlaps(bounds: Bounds, other: Bounds): boolean {
  return boundsParts(bounds).some((part) => boundsParts(other).some((each) => intersectBounds(part, each)));
}

export function requireOverlap(session: Session, { bounds }: MapSpec, dataBounds: Bounds): void {
  if (overlaps(bounds, dataBounds)) return;
  const isSwapped = boundsParts(dataBounds).some((part) => intersectBounds(swapped(bounds), part));
  throw refusal(session, bounds, `lies outside the input's bounds, ${dataBounds.join()}`, isSwapped);
}

/** A box without nodes can be meant, as in the middle of a lake. It is not if its mirror image has them. */
export async function requireDataInBounds(build: Build, spec: MapSpec, input: Input): Promise<void> {
  const { bounds } = spec;
  if (!(build.config.bbox ?? spec.profile.bounds)) return;
  const isKnown = fingerprint(bounds) === fingerprint(build.journal.fact('mapSpec')?.bounds);
  if (isKnown && build.journal.fact('plan')?.inputKey === input.key) return;
  const { cells, nodeBounds } = (await input.open()).census;
  const hasNodes = (box: Bounds | undefined): boolean => !!box && touchesAny(cells, boundsRect(box));
  if (boundsParts(bounds).some(hasNodes)) return;
  if (hasNodes(intersectBounds(swapped(bounds), WORLD_BOUNDS)))
    throw refusal(build, bounds, 'holds no node of the input', true);
  if (!overlaps(bounds, nodeBounds!)) requireOverlap(build, spec, input.bounds);
}
