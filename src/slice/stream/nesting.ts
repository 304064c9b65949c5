/** A profile can read the parents of a relation, so every slice that holds a relation gets its ancestors too. */
import { rmSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { RELATION } from '../../formats/osm-pbf/columns.js';
import { openOutbox, readInbox } from '../../join/exchange.js';
import { BucketFinder, bucketOf, commonBucket, groupsOf } from '../../join/groups.js';
import { DemandReader, DemandWriter } from './demands.js';
import type { SliceSets } from './slice-sets.js';
import { ANCESTOR_DEMANDS, MEMBER_DEMANDS, type Workspace } from './workspace.js';

/** Works in a SQLite file, whose page cache is all the memory that the nesting takes. */
export function demandAncestors(workspace: Workspace, sets: SliceSets): void {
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

    for (const { records: pairs } of readInbox(workspace, MEMBER_DEMANDS, commonBucket(workspace)))
      while (pairs.more) nest.run(pairs.signed(), pairs.signed());
    for (const group of groupsOf(workspace, RELATION)) {
      const [letter] = readInbox(workspace, MEMBER_DEMANDS, bucketOf(workspace, group));
      if (!letter) continue;
      for (const relation = new DemandReader(letter.records, sets.forget()); relation.next();) {
        const parents = parentsOf.all(relation.id);
        if (parents.length === 0) continue;
        for (const slice of sets.members(relation.set)) {
          // An ancestor that has the slice already has passed it on, which also ends a cycle.
          for (const pending = [...parents]; pending.length > 0;) {
            const ancestor = pending.pop()!;
            if (inherit.run(ancestor, slice).changes > 0)
              for (const next of parentsOf.all(ancestor)) pending.push(next);
          }
        }
      }
    }

    const demands = new DemandWriter(openOutbox(workspace, ANCESTOR_DEMANDS, commonBucket(workspace)), sets);
    const finder = new BucketFinder(workspace, RELATION);
    for (const [id, slice] of db.prepare<[], [number, number]>('SELECT id, slice FROM inherited').raw().iterate()) {
      demands.write(finder.find(id), id, slice);
    }
    demands.file.close({ durable: true });
    db.exec('COMMIT');
  } finally {
    db.close();
    rmSync(file, { force: true });
  }
}
