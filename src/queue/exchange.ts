import path from 'node:path';
import type { Folders } from '../workdir/folders.js';

/** The part of the shared folder through which the coordinator and the workers hand each other files. */
export class Exchange {
  readonly root: string;
  readonly manifest: string;
  /** Copies of the shapefiles that lie outside the working folder. */
  readonly sources: string;

  constructor(readonly folders: Folders) {
    this.root = path.join(folders.state, 'queue');
    // Workers of every version look for this name, and are told there if theirs is the wrong one.
    this.manifest = path.join(this.root, 'notice.json');
    this.sources = path.join(this.root, 'sources');
  }

  /** The only place where workers write. The coordinator alone makes it, so it is gone for a worker that is too late. */
  inbox(buildId: string): string {
    return path.join(this.root, `inbox-${buildId}`);
  }

  delivery(buildId: string, delivery: string): { tileset: string; log: string } {
    const base = path.join(this.inbox(buildId), delivery);
    return { tileset: `${base}.tileset`, log: `${base}.log` };
  }
}
