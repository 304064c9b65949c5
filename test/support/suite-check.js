import { existsSync } from 'node:fs';
import { needs } from './needs.js';

// Without this, the tests of another Debian release would pass on the machine's own tilemaker.
needs(existsSync(process.env.SGPM_TEST_ROOT), "another Debian release's tilemaker, which takes root to install");
