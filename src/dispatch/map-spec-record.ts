import { fingerprint } from '../formats/checksum.js';
import { type MapSpec, RENDERER_VERSION } from '../render/map-spec.js';
import { finishingOf } from '../tilemaker/config.js';
import type { MapSpecRecord } from '../workdir/records.js';

/** The journal and the queue know a map by this record. Keys hash its JSON, so its fields keep their names and order. */
export function specRecord({ profile, sources, bounds, tilemakerVersion }: MapSpec): MapSpecRecord {
  const { layers, settings } = profile.config;
  const written = Object.entries(layers).map(([name, layer]) => ({
    layer: layer.write_to ?? name,
    limit: layer.feature_limit ?? 0,
    belowZoom: layer.feature_limit_below ?? settings.maxzoom + 1,
  }));
  // A tile does not say which of the layers that write to one name a feature came from.
  const featureLimits = written.filter(({ layer }) =>
    written.every((other) => other.layer !== layer || other.limit > 0),
  );
  const sourcesKey = fingerprint(sources.map(({ name, checksum }) => [name, checksum]));
  return {
    profile: profile.key,
    sources: sourcesKey,
    bounds,
    tilemakerVersion,
    renderer: RENDERER_VERSION,
    featureLimits,
    finishing: finishingOf(profile.config),
  };
}
