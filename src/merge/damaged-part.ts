import { errorMessage, SgpmError } from '../errors.js';

/** A part that is missing, damaged or not a vector tileset. The merge carries on once that file is made again. */
export class DamagedPartError extends SgpmError {
  constructor(
    readonly path: string,
    cause: unknown,
  ) {
    super('input', `${path} cannot be merged: ${errorMessage(cause)}`, { cause });
  }
}
