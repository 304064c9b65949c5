import { existsSync } from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { needs } from './needs.js';

/** Real extracts are not part of the project. Tests that need them run when this folder is there. */
const folder = process.env.SGPM_TEST_DATA ?? path.join(PACKAGE_ROOT, '..', 'shared', 'data');

export const realData = (name) => path.join(folder, name);

export function needsRealData() {
  needs(existsSync(realData('liechtenstein.osm.pbf')), 'real extracts, in the folder that SGPM_TEST_DATA names');
}
