import { statSync } from 'node:fs';
import { openTileset, type Tileset } from '../formats/tileset/open.js';

/** The tileset at a path, which a build or an update may replace at any time. */
export class LiveTileset {
  #opening?: Promise<void>;

  private constructor(
    private readonly path: string,
    private tileset: Tileset,
    private version: string | undefined,
  ) {}

  /** Throws `SgpmError` when the tileset cannot be read. */
  static async open(path: string): Promise<LiveTileset> {
    const version = versionOf(path);
    return new LiveTileset(path, await openTileset(path), version);
  }

  /** Returns the newest map. It is the old one for as long as the path holds none that can be read. */
  async current(): Promise<Tileset> {
    const version = versionOf(this.path);
    if (version && version !== this.version) this.#opening ??= this.#reopen(version);
    await this.#opening;
    return this.tileset;
  }

  async close(): Promise<void> {
    await this.#opening;
    this.tileset.close();
  }

  async #reopen(version: string): Promise<void> {
    const fresh = await openTileset(this.path).catch(() => undefined);
    this.#opening = undefined;
    if (!fresh) return;
    this.tileset.close();
    [this.tileset, this.version] = [fresh, version];
  }
}

/** A tree's folder changes too when a new map is renamed into it. */
function versionOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
}
