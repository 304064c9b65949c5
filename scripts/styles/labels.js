import { all, byClass, byZoom, is, layer, not, shape } from './expressions.js';
import { ICONS } from './icons.js';

const NAME = ['coalesce', ['get', 'name:latin'], ['get', 'name'], ''];
const bothNames = (between) => [
  'case',
  all(['has', 'name:latin'], ['has', 'name:nonlatin']),
  ['concat', NAME, between, ['get', 'name:nonlatin']],
  NAME,
];
const RANK = ['to-number', ['coalesce', ['get', 'rank'], 20]];
const ALONG_LINE = { 'symbol-placement': 'line', 'text-field': bothNames('  '), 'text-max-angle': 35 };
const CAPITALS = { 'text-transform': 'uppercase', 'text-letter-spacing': 0.12 };

function label(id, sourceLayer, { colour, size, layout, halo = 'rgba(255,255,255,0.85)', haloWidth = 1.3, ...rest }) {
  return layer(id, 'symbol', sourceLayer, {
    ...rest,
    layout: {
      'text-field': bothNames('\n'),
      'text-font': ['Noto Sans Regular'],
      'text-size': size,
      'text-max-width': 8,
      ...layout,
    },
    paint: { 'text-color': colour, 'text-halo-color': halo, 'text-halo-width': haloWidth },
  });
}

/** Later layers win where labels collide. */
export function labelLayers(theme) {
  const water = { colour: theme.waterText, halo: 'rgba(255,255,255,0.4)', haloWidth: 1 };
  const ranked = { 'symbol-sort-key': RANK, 'text-padding': 6 };
  const under = (icon, offset) => ({ ...ranked, 'icon-image': icon, 'text-anchor': 'top', 'text-offset': [0, offset] });
  const badge = ['case', is('class', ...ICONS.map(({ name }) => name)), ['get', 'class'], 'dot'];
  const poi = (id, minzoom, filter) =>
    label(id, 'poi', {
      minzoom,
      filter: all(['has', 'name'], filter),
      colour: byClass(theme.poi, theme.softText),
      size: 11,
      layout: { ...under(badge, 0.85), 'text-padding': 8, 'icon-padding': 6 },
    });
  const place = (id, classes, rest) =>
    label(id, 'place', {
      filter: is('class', ...classes),
      colour: theme.text,
      ...rest,
      layout: { ...ranked, ...rest.layout },
    });
  const street = (id, minzoom, filter) =>
    label(id, 'transportation_name', {
      minzoom,
      filter: all(shape('LineString'), filter),
      colour: byClass({ ferry: theme.waterText }, theme.softText),
      size: byZoom({ 13: 10, 18: 14 }),
      layout: ALONG_LINE,
    });
  const isMain = is('class', 'motorway', 'trunk', 'primary', 'secondary', 'tertiary');
  const height = ['case', ['has', 'ele'], ['concat', '\n', ['get', 'ele'], ' m'], ''];

  return [
    layer('oneway', 'symbol', 'transportation', {
      minzoom: 15,
      filter: all(is('oneway', 1, -1), not(is('brunnel', 'tunnel')), not(is('class', 'path'))),
      layout: {
        'symbol-placement': 'line',
        'symbol-spacing': 130,
        'icon-image': 'oneway',
        'icon-size': byZoom({ 15: 0.7, 18: 1.2 }),
        'icon-rotate': ['case', is('oneway', -1), 180, 0],
      },
    }),
    label('housenumber', 'housenumber', {
      minzoom: 17,
      colour: theme.softText,
      size: 10,
      haloWidth: 0,
      layout: { 'text-field': ['get', 'housenumber'] },
    }),
    poi('poi-minor', theme.poiZoom + 2, ['>', RANK, 12]),
    poi('poi', theme.poiZoom + 1, all(['>', RANK, 2], ['<=', RANK, 12])),
    label('waterway-name', 'waterway', {
      ...water,
      minzoom: 12,
      filter: not(is('brunnel', 'tunnel')),
      size: 11.5,
      layout: { ...ALONG_LINE, 'text-letter-spacing': 0.1 },
    }),
    street('street-name', 14, not(isMain)),
    street('main-street-name', 12, isMain),
    label('road-number', 'transportation_name', {
      minzoom: 7,
      filter: all(
        shape('LineString'),
        ['<=', ['coalesce', ['get', 'ref_length'], 99], 8],
        is('class', 'motorway', 'trunk', 'primary'),
      ),
      colour: byClass({ motorway: '#ffffff' }, theme.text),
      size: 10,
      haloWidth: 0,
      layout: {
        'icon-image': byClass({ motorway: 'shield-motorway' }, 'shield'),
        'icon-text-fit': 'both',
        'icon-text-fit-padding': [0, 1, 0, 1],
        'icon-rotation-alignment': 'viewport',
        'symbol-placement': 'line',
        'symbol-spacing': 500,
        'text-field': ['get', 'ref'],
        'text-rotation-alignment': 'viewport',
        'text-padding': 20,
      },
    }),
    label('junction', 'transportation_name', {
      minzoom: 12,
      filter: is('subclass', 'junction'),
      colour: theme.roads.motorway[1],
      size: 10,
      layout: { 'text-field': ['coalesce', ['get', 'ref'], NAME] },
    }),
    poi('poi-major', theme.poiZoom, ['<=', RANK, 2]),
    // The tiles before zoom 14 have only stations, ferry terminals and large campuses.
    { ...poi('poi-landmark', 12, is('class', 'railway', 'ferry_terminal', 'college')), maxzoom: theme.poiZoom },
    label('peak', 'mountain_peak', {
      minzoom: 9,
      filter: all(shape('Point'), ['has', 'name'], ['<=', RANK, ['step', ['zoom'], 1, 11, 3, 13, 99]]),
      colour: '#7a624a',
      size: 10.5,
      layout: { ...under('peak', 0.5), 'text-field': ['concat', bothNames('\n'), height], 'text-padding': 18 },
    }),
    label('park-name', 'park', {
      filter: shape('Point'),
      colour: byClass({ 'historic aboriginal_lands': '#7a624a', marine: theme.waterText }, '#47743f'),
      size: 11.5,
      layout: ranked,
    }),
    label('airfield-name', 'aerodrome_label', {
      minzoom: 9,
      filter: ['has', 'name'],
      colour: '#5c6490',
      size: 11.5,
      layout: under('airport', 0.85),
    }),
    label('water-name', 'water_name', {
      ...water,
      filter: shape('Point'),
      size: byClass({ ocean: 15, 'sea bay': 14 }, 12),
      layout: { 'text-letter-spacing': 0.12 },
    }),
    label('lake-name', 'water_name', {
      ...water,
      filter: shape('LineString'),
      size: 12.5,
      layout: { ...ALONG_LINE, 'symbol-placement': 'line-center', 'text-letter-spacing': 0.15, 'text-padding': 24 },
    }),
    place('place-small', ['hamlet', 'neighbourhood', 'isolated_dwelling', 'island'], {
      colour: theme.softText,
      size: 11.5,
    }),
    place('place-suburb', ['borough', 'suburb', 'quarter'], {
      maxzoom: 17,
      colour: theme.softText,
      size: byZoom({ 11: 9.5, 15: 13 }),
      layout: CAPITALS,
    }),
    place('place-village', ['village'], { maxzoom: 17, size: byZoom({ 8: 10, 15: 16 }) }),
    place('place-state', ['state', 'province'], {
      minzoom: 3,
      maxzoom: 9,
      colour: theme.boundary,
      size: byZoom({ 3: 9, 8: 13 }),
      layout: CAPITALS,
    }),
    place('place-town', ['town'], { maxzoom: 16, size: byZoom({ 7: 11, 14: 21 }) }),
    place('place-city', ['city'], {
      maxzoom: 15,
      size: byZoom({ 3: 10.5, 8: ['case', ['<=', RANK, 5], 17, 14], 14: 24 }),
      layout: {
        'icon-image': ['step', ['zoom'], 'city', 9, ''],
        'text-anchor': ['step', ['zoom'], 'bottom', 9, 'center'],
        'text-offset': [0, -0.25],
      },
    }),
    place('place-country', ['country'], { maxzoom: 10, size: byZoom({ 1: 9.5, 7: 16 }), layout: CAPITALS }),
    place('place-continent', ['continent'], { maxzoom: 2, colour: theme.softText, size: 13, layout: CAPITALS }),
  ];
}
