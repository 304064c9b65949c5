/**
 * The large arrays of one task. The next task gets the same memory, because the garbage collector would let those of
 * several tasks pile up. Only the pages that have been used are resident.
 */
const SHARED_BYTES = 128 * 2 ** 20;

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

let shared: ArrayBuffer | undefined;
let usedBytes = 0;

/** Makes a function a task of its own. When it starts, every array that `taskArray` has given out becomes invalid. */
export function asTask<Shared, Argument, Result>(
  work: (shared: Shared, argument: Argument) => Result,
): (shared: Shared, argument: Argument) => Result {
  return (join, argument) => {
    usedBytes = 0;
    return work(join, argument);
  };
}

/** An array that still holds whatever an earlier task left there. */
export function taskArray<T>(type: ArrayType<T>, length: number): T {
  const sizeBytes = 8 * Math.ceil((length * type.BYTES_PER_ELEMENT) / 8);
  if (usedBytes + sizeBytes > SHARED_BYTES) return new type(new ArrayBuffer(sizeBytes), 0, length);
  usedBytes += sizeBytes;
  return new type((shared ??= new ArrayBuffer(SHARED_BYTES)), usedBytes - sizeBytes, length);
}
