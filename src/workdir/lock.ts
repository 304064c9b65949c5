import { accessSync, constants, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { errorCode, errorMessage, explainError, SgpmError } from '../errors.js';

/**
 * An empty SQLite file whose exclusive lock is the folder's lock. The kernel drops it when its process ends, however
 * that happens. It also drops it when that process closes the file by any other means than SQLite, so never read it.
 */
const LOCK_FILE = 'sgpm.lock';
/** This file only serves messages. */
const PID_FILE = 'sgpm.pid';
/** Outlasts the look that `lockHolder` takes, even on a busy machine. */
const WAIT_MS = 2000;

/** A connection that is garbage-collected would let go of its lock. */
const heldLocks = new Set<Database.Database>();

/** Takes the folder for this process, creating it if need be. Throws `locked` if another sgpm has it. */
export function lockFolder(dir: string): { release(): void } {
  mkdirSync(dir, { recursive: true });
  const lockPath = path.join(dir, LOCK_FILE);
  let lock: Database.Database | undefined;
  try {
    lock = new Database(lockPath, { timeout: WAIT_MS });
    // SQLite opens a file that it may not write read-only, and then grants "exclusive" transactions without a lock.
    accessSync(lockPath, constants.W_OK);
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
  } catch (error) {
    lock?.close();
    throw explainRefusal(dir, error);
  }
  const held = lock;
  heldLocks.add(held);
  try {
    writeFileSync(path.join(dir, PID_FILE), `${process.pid}\n`);
  } catch {
    // On a full disk the lock holds all the same.
  }
  return {
    release(): void {
      if (!heldLocks.delete(held)) return;
      rmSync(path.join(dir, PID_FILE), { force: true });
      held.close();
    },
  };
}

/** The sgpm that has the folder now. Its PID is 0 if it could not write it down. Changes nothing on disk. */
export function lockHolder(dir: string): { pid: number } | undefined {
  const lockPath = path.join(dir, LOCK_FILE);
  if (!existsSync(lockPath)) return undefined;
  let look: Database.Database | undefined;
  try {
    look = new Database(lockPath, { readonly: true, timeout: 0 });
    look.pragma('schema_version');
    return undefined;
  } catch (error) {
    return errorCode(error) === 'SQLITE_BUSY' ? { pid: recordedPid(dir) } : undefined;
  } finally {
    look?.close();
  }
}

function recordedPid(dir: string): number {
  try {
    return parseInt(readFileSync(path.join(dir, PID_FILE), 'utf8'), 10) || 0;
  } catch {
    return 0;
  }
}

function explainRefusal(dir: string, error: unknown): unknown {
  const code = errorCode(error) ?? '';
  if (code === 'SQLITE_BUSY') {
    const pid = recordedPid(dir);
    const advice = 'Wait for it, stop it, or choose another --working-dir.';
    return new SgpmError('locked', `Another sgpm${pid ? ` (PID ${pid})` : ''} is working in ${dir}. ${advice}`);
  }
  const cause = `Cannot lock ${path.join(dir, LOCK_FILE)}: ${errorMessage(error)}.`;
  if (code === 'SQLITE_NOTADB') return new SgpmError('locked', `${cause} Delete it if no sgpm is running.`);
  if (code.startsWith('SQLITE_CANTOPEN') || code.startsWith('SQLITE_IOERR')) {
    const advice = 'The folder has to be writable, on a file system with locks.';
    return new SgpmError('permissions', `${cause} ${advice}`, { cause: error });
  }
  return explainError(error) ?? error;
}
