import { MAX_ZOOM } from '../tileset/tileset.js';

export const METADATA_FILE = 'metadata.json';

export const NUMBER_NAME = /^(0|[1-9]\d*)$/;
export const TILE_NAME = /^(0|[1-9]\d*)\.pbf$/;

export function isZoomName(name: string): boolean {
  return NUMBER_NAME.test(name) && Number(name) <= MAX_ZOOM;
}

export function tilePath(root: string, z: number, x: number, y: number): string {
  return `${root}/${z}/${x}/${y}.pbf`;
}
