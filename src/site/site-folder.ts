/** The folder of a site. It knows which files sgpm wrote there, and replaces no others. */
import { existsSync, lstatSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { createHash } from 'node:crypto';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { fileEnds } from '../formats/checksum.js';
import { publishFile, writeFileDurably } from '../formats/durable-file.js';

export const MAP_NAME = 'map.pmtiles';
const RECORD_NAME = '.sgpm-site.json';

/** It goes online with the site, so it holds no path. */
interface SiteRecord {
  /** It has a checksum of each small file as sgpm wrote it. */
  readonly files: Readonly<Record<string, string>>;
  /** It says what the archive was converted from. */
  readonly map?: { readonly sourceKey: string; readonly identity: string };
}

const checksumOf = (content: Buffer): string => createHash('sha256').update(content).digest('hex').slice(0, 12);

export class SiteFolder {
  readonly mapPath: string;
  /** It holds the lock, and a conversion until that is complete. */
  readonly scratchDir: string;
  #record?: SiteRecord;

  constructor(readonly root: string) {
    this.mapPath = path.join(root, MAP_NAME);
    this.scratchDir = path.join(root, '.sgpm-site.partial');
    try {
      this.#record = { files: {}, ...JSON.parse(readFileSync(path.join(root, RECORD_NAME), 'utf8')) };
    } catch {
      // The folder is not a site yet.
    }
  }

  /** Makes the folder a site's. Throws `flags` if it is not one yet, and something has one of these names in it. */
  claim(names: readonly string[]): void {
    if (this.#record) return;
    const taken = names.find((name) => lstatSync(path.join(this.root, name), { throwIfNoEntry: false }));
    if (taken)
      throw new SgpmError(
        'flags',
        `${this.root} has a ${taken} that sgpm did not write, so nothing was changed. Choose another --output, such as a folder inside that one.`,
      );
    mkdirSync(this.root, { recursive: true });
    this.#save({ files: {} });
  }

  holdsMapOf(sourceKey: string): boolean {
    const { map } = this.#record!;
    return map?.sourceKey === sourceKey && existsSync(this.mapPath) && map.identity === fileEnds(this.mapPath);
  }

  /** Puts a converted archive in place. */
  publishMap(draftPath: string, sourceKey: string): void {
    this.#save({ ...this.#record!, map: { sourceKey, identity: fileEnds(draftPath) } });
    publishFile(draftPath, this.mapPath);
  }

  /** Writes the files that are missing or out of date, and returns the names of those that the user has changed. */
  write(files: ReadonlyMap<string, Buffer>): string[] {
    const [checksums, edited] = [{ ...this.#record!.files }, [] as string[]];
    for (const [name, content] of files) {
      const [file, wanted] = [path.join(this.root, name), checksumOf(content)];
      const stats = statSync(file, { throwIfNoEntry: false });
      const found = stats && (stats.isFile() ? checksumOf(readFileSync(file)) : 'no file');
      if (found && found !== wanted && found !== checksums[name]) {
        edited.push(name);
        continue;
      }
      mkdirSync(path.dirname(file), { recursive: true });
      if (found !== wanted) writeFileDurably(file, content);
      checksums[name] = wanted;
    }
    this.#save({ ...this.#record!, files: checksums });
    return edited;
  }

  #save(record: SiteRecord): void {
    writeFileDurably(path.join(this.root, RECORD_NAME), JSON.stringify((this.#record = record)));
  }
}
