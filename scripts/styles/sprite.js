/** Draws the styles' sprite. The badges show Maki icons, which are in the public domain (CC0). */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Resvg } from '@resvg/resvg-js';
import { ICONS } from './icons.js';

const SLOT = 24;
const COLUMNS = 10;

function badge({ name, maki, colour }) {
  const svg = readFileSync(createRequire(import.meta.url).resolve(`@mapbox/maki/icons/${maki}.svg`), 'utf8');
  const glyph = /<svg[^>]*>(.*)<\/svg>/s.exec(svg)[1];
  const disc = `<circle cx="9" cy="9" r="8.5" fill="${colour}" stroke="#fff"/>`;
  return {
    name,
    width: 18,
    height: 18,
    svg: `${disc}<g fill="#fff" transform="translate(3.75 3.75) scale(0.7)">${glyph}</g>`,
  };
}

/** A shield stretches to fit its number. */
function shield(name, fill, stroke) {
  const svg = `<rect x="0.5" y="0.5" width="17" height="13" rx="3" fill="${fill}" stroke="${stroke}"/>`;
  return { name, width: 18, height: 14, svg, stretchX: [[4, 14]], stretchY: [[4, 10]], content: [2, 1, 16, 13] };
}

const IMAGES = [
  ...ICONS.map(badge),
  shield('shield', '#fffdf6', '#a89f90'),
  shield('shield-motorway', '#c8553d', '#ffffff'),
  { name: 'dot', width: 8, height: 8, svg: '<circle cx="4" cy="4" r="3" fill="#8a827c" stroke="#fff"/>' },
  {
    name: 'city',
    width: 8,
    height: 8,
    svg: '<circle cx="4" cy="4" r="2.6" fill="#fff" stroke="#4a4648" stroke-width="1.2"/>',
  },
  {
    name: 'peak',
    width: 12,
    height: 10,
    svg: '<path d="M6 1 11 9H1z" fill="#8a6f52" stroke="#fff" stroke-width="0.8"/>',
  },
  { name: 'oneway', width: 14, height: 6, svg: '<path d="M0 2.4h9V0l5 3-5 3V3.6H0z" fill="#8f8880"/>' },
];

/** Returns the `index` and the `png` for a pixel ratio. */
export function makeSprite(pixelRatio) {
  const placed = IMAGES.map((image, at) => ({
    x: (at % COLUMNS) * SLOT,
    y: Math.floor(at / COLUMNS) * SLOT,
    ...image,
  }));
  const scaled = (value) => (Array.isArray(value) ? value.map(scaled) : value * pixelRatio);
  const index = placed.map((image) => {
    const measures = Object.entries(image).filter(([, value]) => typeof value !== 'string');
    return [image.name, { ...Object.fromEntries(measures.map(([key, value]) => [key, scaled(value)])), pixelRatio }];
  });
  const body = placed.map(({ x, y, svg }) => `<g transform="translate(${x} ${y})">${svg}</g>`).join('');
  const sheet = `<svg xmlns="http://www.w3.org/2000/svg" width="${COLUMNS * SLOT}" height="${placed.at(-1).y + SLOT}">${body}</svg>`;
  const options = { fitTo: { mode: 'zoom', value: pixelRatio }, font: { loadSystemFonts: false } };
  return { index: Object.fromEntries(index), png: new Resvg(sheet, options).render().asPng() };
}
