/** A profile can read the parents of a relation, so every slice that holds a relation gets its ancestors too. */
import { rmSync } from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { RELATION } from '../../formats/osm-pbf/columns.js';
import { readBucket } from './bucket-file.js';
import { DemandWriter, forEachDemand } from './demands.js';
import { SliceSets } from './slice-sets.js';
import {
  bucketFinder,
  bucketOf,
  createGroupFile,
  filePath,
  groupsOf,
  notesBucket,
  nestingPath,
  type Workspace,
} from './workspace.js';

/** Works in a SQLite file, whose page cache is all the memory that the nesting takes. */
export async function demandAncestors(workspace: Workspace, signal?: AbortSignal): Promise<void> {
  const file = path.join(workspace.scratchDir, 'nesting.sqlite');
  rmSync(file, { force: true });
  const db = new Database(file);
  try {
    db.unsafeMode(); // It allows a database with no journal.
    db.exec(`
      PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
      PRAGMA cache_size = -${Math.ceil(workspace.limits.bufferBytes / 1024)};
      CREATE TABLE nesting (child INTEGER, parent INTEGER, PRIMARY KEY (child, parent)) WITHOUT ROWID;
      CREATE TABLE inherited (id INTEGER, slice INTEGER, PRIMARY KEY (id, slice)) WITHOUT ROWID;
      BEGIN`);
    const nest = db.prepare('INSERT OR IGNORE INTO nesting VALUES (?, ?)');
    const parentsOf = db.prepare<[number], number>('SELECT parent FROM nesting WHERE child = ?').pluck();
    const inherit = db.prepare('INSERT OR IGNORE INTO inherited VALUES (?, ?)');
    const sets = new SliceSets(workspace.rects);
    const groups = groupsOf(workspace, RELATION);

    for (const group of groups) {
      const pairs = readBucket(filePath(workspace, 'demands', group), notesBucket(workspace));
      while (pairs.more) nest.run(pairs.signed(), pairs.signed());
      await setImmediate(undefined, { signal });
    }
    for (const group of groups) {
      forEachDemand(
        readBucket(filePath(workspace, 'demands', group), bucketOf(workspace, group)),
        sets.forget(),
        (id, set) => {
          const parents = parentsOf.all(id);
          if (parents.length === 0) return;
          for (const slice of sets.members(set)) {
            // An ancestor that has the slice already has passed it on, which also ends a cycle.
            for (const pending = [...parents]; pending.length > 0;) {
              const ancestor = pending.pop()!;
              if (inherit.run(ancestor, slice).changes > 0)
                for (const next of parentsOf.all(ancestor)) pending.push(next);
            }
          }
        },
      );
      await setImmediate(undefined, { signal });
    }

    const demands = new DemandWriter(createGroupFile(workspace, nestingPath(workspace)), sets);
    const bucket = bucketFinder(workspace, RELATION);
    for (const [id, slice] of db.prepare<[], [number, number]>('SELECT id, slice FROM inherited').raw().iterate()) {
      demands.write(bucket(id), id, slice);
    }
    demands.file.close({ durable: true });
    db.exec('COMMIT');
  } finally {
    db.close();
    rmSync(file, { force: true });
  }
}
