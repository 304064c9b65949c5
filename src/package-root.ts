import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const parent = path.dirname(path.dirname(fileURLToPath(import.meta.url)));

/** The folder that holds package.json, whether this module runs from `src/` or from `dist/src/`. */
export const PACKAGE_ROOT: string = existsSync(path.join(parent, 'package.json')) ? parent : path.dirname(parent);

export const VERSION: string = JSON.parse(readFileSync(path.join(PACKAGE_ROOT, 'package.json'), 'utf8')).version;
