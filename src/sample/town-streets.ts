/** The built-up part of the sample town: a grid of streets, and what stands in each block. */
import type { Tags } from '../formats/osm-pbf/objects.js';
import { box, curve, type Sketch, type Spot } from './town-sketch.js';

const BLOCK = { widthM: 135, depthM: 100 };
const [LAST_COLUMN, LAST_ROW] = [13, 16];

export const corner = (column: number, row: number): Spot => [column * BLOCK.widthM, 60 + row * BLOCK.depthM];

/** The river and the railway each take a line of blocks. */
export const [RIVER_COLUMN, RAIL_ROW] = [2, 8];

const MAIN_ROWS: Record<number, Tags> = {
  0: { highway: 'tertiary', name: 'Harbour Promenade' },
  4: { highway: 'primary', name: 'Meridian Road', ref: 'A 14' },
  11: { highway: 'secondary', name: 'Orchard Road' },
};
const MAIN_COLUMNS: Record<number, Tags> = {
  [-8]: { highway: 'tertiary', name: 'Beacon Avenue' },
  [-2]: { highway: 'primary', name: 'Station Avenue' },
  7: { highway: 'secondary', name: 'Compass Avenue' },
};
const STREET_WORDS = `Anchor Rope Sail Market Chapel Mill Garden Pilot Signal Linden Maple Alder Willow Heather Fern
  Gull Tern Heron Puffin Curlew Coral Pebble Tide Lantern Keel Mast Cedar Hazel Clover Juniper`.split(/\s+/);

const SPECIAL_BLOCKS: Record<string, Tags> = {
  '-1,2': { highway: 'pedestrian', area: 'yes', name: 'Market Square' },
  '-5,5': { leisure: 'park', name: 'Linden Park' },
  '1,5': { leisure: 'park', name: 'Riverside Gardens' },
  '1,6': { leisure: 'park' },
  '3,2': { leisure: 'park', name: 'Ferry Green' },
  '-4,12': { leisure: 'park', name: 'Hill Park' },
  '-9,2': { leisure: 'garden', name: 'Rose Garden' },
  '5,6': { amenity: 'hospital', name: 'Bay Hospital' },
  '-7,6': { amenity: 'school', name: 'West School' },
  '4,10': { amenity: 'college', name: 'School of Navigation' },
  '5,10': { leisure: 'pitch', sport: 'soccer' },
  '-7,10': { landuse: 'cemetery', name: 'Old Cemetery' },
};
const BUSINESSES: readonly (readonly [key: string, value: string, word: string])[] = [
  ['amenity', 'cafe', 'Café'],
  ['amenity', 'restaurant', 'Kitchen'],
  ['amenity', 'pub', 'Inn'],
  ['amenity', 'pharmacy', 'Pharmacy'],
  ['shop', 'bakery', 'Bakery'],
  ['shop', 'supermarket', 'Stores'],
  ['shop', 'books', 'Books'],
  ['tourism', 'hotel', 'Hotel'],
];

function isBuilt(column: number, row: number): boolean {
  const raggedness = 0.07 * Math.sin(column * 1.7 + row * 2.3);
  return row >= 0 && Math.hypot((column + 0.5) / LAST_COLUMN, row / LAST_ROW) < 0.93 + raggedness;
}

export function drawStreets(sketch: Sketch): void {
  sketch.area(outline(), { landuse: 'residential' });
  for (let row = 0; row <= LAST_ROW; row++) drawRow(sketch, row);
  for (let column = -LAST_COLUMN; column <= LAST_COLUMN; column++) {
    drawColumn(sketch, column);
    for (let row = 0; row <= LAST_ROW; row++) {
      if (isBuilt(column, row) && column !== RIVER_COLUMN && row !== RAIL_ROW) drawBlock(sketch, column, row);
    }
  }
}

/** The edge of the built-up area. */
export function outline(): Spot[] {
  const arc = Array.from({ length: 41 }, (_, step) => {
    const angle = (step / 40) * Math.PI;
    return corner(LAST_COLUMN * Math.cos(angle), (LAST_ROW + 0.5) * Math.sin(angle) - 0.3);
  });
  return [...arc, ...curve(arc[40], arc[0]).slice(1, -1)];
}

function drawRow(sketch: Sketch, row: number): void {
  const main = MAIN_ROWS[row];
  const tags = main ?? { highway: 'residential', name: `${STREET_WORDS[row]} Street` };
  for (const step of [-1, 1]) {
    const bank = step < 0 ? RIVER_COLUMN : RIVER_COLUMN + 1;
    let end = bank;
    const leadsOn = (column: number): boolean => isBuilt(column, row) || isBuilt(column, row - 1);
    while (leadsOn(step < 0 ? end - 1 : end)) end += step;
    if (main?.highway === 'primary') end = 23 * step;
    if (end !== bank) sketch.line(curve(corner(bank, row), corner(end, row)), tags);
  }
  if (!main) return;
  sketch.line(curve(corner(RIVER_COLUMN, row), corner(RIVER_COLUMN + 1, row)), { ...tags, bridge: 'yes', layer: '1' });
}

function drawColumn(sketch: Sketch, column: number): void {
  const main = MAIN_COLUMNS[column];
  const tags = main ?? { highway: 'residential', name: `${STREET_WORDS.at(column - LAST_COLUMN - 1)} Lane` };
  let end = 0;
  while (isBuilt(column, end) || isBuilt(column - 1, end)) end++;
  if (main && main.highway !== 'tertiary') end = 26;
  const stretch = (from: number, to: number, more: Tags = {}): void => {
    const spots = Array.from({ length: Math.max(0, to - from + 1) }, (_, step) => corner(column, from + step));
    if (spots.length > 1) sketch.line(curve(...spots), { ...tags, ...more });
  };
  stretch(0, Math.min(end, RAIL_ROW));
  if (main) stretch(RAIL_ROW, RAIL_ROW + 1, { bridge: 'yes', layer: '1' });
  stretch(RAIL_ROW + 1, end);
}

function drawBlock(sketch: Sketch, column: number, row: number): void {
  const [along, inland] = corner(column, row);
  const ground = box([along + 8, inland + 8], BLOCK.widthM - 16, BLOCK.depthM - 16);
  const special = SPECIAL_BLOCKS[`${column},${row}`];
  if (special) {
    sketch.area(ground, special);
    if (special.amenity) sketch.area(box([along + 35, inland + 30], 65, 35), { building: special.amenity });
    if (special.leisure === 'park')
      sketch.line(curve([along, inland], corner(column + 1, row + 1)), { highway: 'footway' });
    return;
  }
  if (column >= 8 && row < 3) {
    sketch.area(ground, { landuse: 'industrial' });
    sketch.area(box([along + 18, inland + 20], 60 + 35 * sketch.random(), 55), { building: 'warehouse' });
    return;
  }
  const isCentre = Math.hypot(column + 0.5, row - 1) < 5.5;
  if (isCentre) sketch.area(ground, { landuse: 'commercial' });
  drawHouses(sketch, [along, inland], isCentre);
  if (sketch.random() < (isCentre ? 0.7 : 0.1)) {
    const [key, value, word] = sketch.pick(BUSINESSES);
    sketch.point([along + 25 + 80 * sketch.random(), inland + 24], {
      [key]: value,
      name: `${sketch.pick(STREET_WORDS)} ${word}`,
    });
  }
}

function drawHouses(sketch: Sketch, [along, inland]: Spot, isCentre: boolean): void {
  const plots = isCentre ? 4 : 5;
  const plotM = (BLOCK.widthM - 24) / plots;
  for (let plot = 0; plot < 2 * plots; plot++) {
    if (!isCentre && sketch.random() < 0.15) continue;
    const widthM = isCentre ? plotM - 2 : 11 + 6 * sketch.random();
    const depthM = (isCentre ? 22 : 12) + 10 * sketch.random();
    const front = plot % 2 === 0 ? 13 : BLOCK.depthM - 13 - depthM;
    sketch.area(box([along + 13 + Math.floor(plot / 2) * plotM, inland + front], widthM, depthM), {
      building: isCentre ? 'apartments' : 'house',
      'building:levels': String(sketch.pick(isCentre ? [3, 4, 5] : [1, 2])),
      'addr:housenumber': String(plot + 1),
    });
  }
}
