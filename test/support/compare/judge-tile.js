/** Whether two tiles draw the same, whatever the order of their features and however their lines are joined. */
import { unpackTile } from '../../../dist/src/formats/mvt/compression.js';
import { decodeTile, decodeValue } from '../../../dist/src/formats/mvt/decode.js';
import { decodeGeometry } from '../../../dist/src/formats/mvt/geometry.js';
import { DEFAULT_EXTENT, LINE, POINT, POLYGON } from '../../../dist/src/formats/mvt/tile.js';
import { clipRing, clipSegment } from '../../../dist/src/geo/clip.js';
import { ringArea } from '../../../dist/src/geo/path.js';
import { liesElsewhere } from './footprint.js';

const TILE = [0, 0, DEFAULT_EXTENT, DEFAULT_EXTENT];
/** Simplification differs from run to run by about this share, plus a pixel's length or area on a 256 pixel tile. */
const NOISE_SHARE = 0.02;
const PIXEL_UNITS = DEFAULT_EXTENT / 256;

/** `lost`, `extra` and `moved` each hold an example. A tile with none of them that is not the same is close. */
export function judgeTile(reference, candidate, ignores) {
  const [wanted, found] = [kindsIn(reference, true), kindsIn(candidate, false)];
  let same = true;
  let lost, extra, moved;
  for (const name of new Set([...wanted.keys(), ...found.keys()])) {
    const [want, got] = [wanted.get(name), found.get(name)];
    if (ignores?.test(name) || outline(want) === outline(got)) continue;
    same = false;
    const [before, after, { type }] = [amount(want), amount(got), want ?? got];
    const noise = type === POINT ? 0 : (type === LINE ? PIXEL_UNITS : PIXEL_UNITS ** 2) + NOISE_SHARE * before;
    const example = `${name}: ${Math.round(before)} -> ${Math.round(after)}`;
    if (after < before - noise) lost ??= example;
    else if (after > before + noise) extra ??= example;
    else if (liesElsewhere(type, want?.features ?? [], got?.features ?? [])) moved ??= name;
  }
  return { same, lost, extra, moved };
}

/** The reference may be tilemaker 3.2's, which writes the empty values that sgpm leaves out. */
function kindsIn(stored, dropsEmptyValues) {
  const kinds = new Map();
  for (const layer of decodeTile(unpackTile(stored))) {
    const values = layer.values.map((value) => valueText(decodeValue(value)));
    const scale = DEFAULT_EXTENT / layer.extent;
    for (const { type, tags, geometry } of layer.features) {
      const pairs = [];
      for (let at = 0; at < tags.length; at += 2) {
        if (!dropsEmptyValues || values[tags[at + 1]] !== '""')
          pairs.push(`${layer.keys[tags[at]]}=${values[tags[at + 1]]}`);
      }
      const name = `${layer.name} ${['unknown', 'points', 'lines', 'polygons'][type]} {${pairs.sort().join(', ')}}`;
      if (!kinds.has(name)) kinds.set(name, { type, features: [] });
      const paths = decodeGeometry(geometry);
      kinds.get(name).features.push(scale === 1 ? paths : paths.map((path) => path.map((value) => value * scale)));
    }
  }
  return kinds;
}

function valueText(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  return String(Number.isInteger(value) || typeof value === 'bigint' ? value : Number(Number(value).toFixed(4)));
}

function outline(kind) {
  const features = kind?.features.map((paths) => paths.join(';'));
  return features?.sort().join('|');
}

/** The number of points, the length or the area inside the tile, its buffer left out. */
function amount(kind) {
  const measure = kind?.type === POLYGON ? areaInTile : kind?.type === LINE ? lengthInTile : pointsInTile;
  let total = 0;
  for (const paths of kind?.features ?? []) total += Math.abs(paths.reduce((sum, path) => sum + measure(path), 0));
  return total;
}

function pointsInTile([x, y]) {
  return Number(x >= 0 && y >= 0 && x < DEFAULT_EXTENT && y < DEFAULT_EXTENT);
}

function lengthInTile(line) {
  let length = 0;
  for (let at = 2; at < line.length; at += 2) {
    const [enter, leave] = clipSegment(line[at - 2], line[at - 1], line[at], line[at + 1], TILE) ?? [0, 0];
    length += (leave - enter) * Math.hypot(line[at] - line[at - 2], line[at + 1] - line[at - 1]);
  }
  return length;
}

function areaInTile(ring) {
  return ringArea(ring.every((value) => value >= 0 && value <= DEFAULT_EXTENT) ? ring : clipRing(ring, TILE));
}
