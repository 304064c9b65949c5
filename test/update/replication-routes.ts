import { gzipSync } from 'node:zlib';
import { changeXml } from './change-files.js';

export const HOUR_SECONDS = 3600;
/** Change N is published N hours after this. */
export const EPOCH_SECONDS = Date.UTC(2020, 0, 1) / 1000;

export const timeOf = (sequence) => EPOCH_SECONDS + sequence * HOUR_SECONDS;

export function changePath(base, sequence, ending = 'osc.gz') {
  return `${base}/${String(sequence).padStart(9, '0').match(/.../g).join('/')}.${ending}`;
}

/** Adds a change to the routes of a test server, as the planet's server and Geofabrik's lay them out. */
export function publish(routes, base, sequence, edits = []) {
  const timestamp = new Date(timeOf(sequence) * 1000).toISOString().replace('.000', '').replaceAll(':', '\\:');
  const state = `# original OSM minutely replication sequence number 7\nsequenceNumber=${sequence}\ntimestamp=${timestamp}\n`;
  routes[`${base}/state.txt`] = routes[changePath(base, sequence, 'state.txt')] = state;
  routes[changePath(base, sequence)] = gzipSync(changeXml(edits));
}
