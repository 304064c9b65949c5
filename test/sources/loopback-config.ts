import { withDefaults } from '../../src/config/defaults.js';
import { scratchDir } from '../support/scratch.js';

/** A config with a new working folder, whose every URL is on the given server. */
export function loopbackConfig(server, overrides) {
  return withDefaults({
    workingDir: scratchDir(),
    cacheDir: scratchDir(),
    planetUrl: server.url('/planet-latest.osm.pbf'),
    regionIndexUrl: server.url('/index.json'),
    oceanUrl: server.url('/ocean.zip'),
    urbanAreasUrl: server.url('/urban.zip'),
    iceShelvesUrl: server.url('/ice.zip'),
    glaciersUrl: server.url('/glaciers.zip'),
    riversUrl: server.url('/rivers.zip'),
    ...overrides,
  });
}
