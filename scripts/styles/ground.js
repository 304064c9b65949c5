import { all, byClass, byZoom, is, layer, not, shape } from './expressions.js';

const classesOf = (colours) => Object.keys(colours).flatMap((key) => key.split(' '));

/** Large fills have no outline and no antialiasing, because either would draw the edges where two of them meet. */
const flat = (colour) => ({ 'fill-color': colour, 'fill-antialias': false });

export function groundLayers(theme) {
  const classed = (id, sourceLayer, colours, ...filters) =>
    layer(id, 'fill', sourceLayer, {
      filter: all(is('class', ...classesOf(colours)), ...filters),
      paint: flat(byClass(colours, theme.land)),
    });
  const isDistrict = is('class', 'residential', 'military');
  const waterwayWidth = (river, other) => byClass({ 'river canal': river }, other);
  return [
    { id: 'land', type: 'background', paint: { 'background-color': theme.land } },
    classed('district', 'landuse', theme.landuse, isDistrict),
    classed('landcover', 'landcover', theme.landcover),
    classed('landuse', 'landuse', theme.landuse, not(isDistrict)),
    layer('park', 'fill', 'park', {
      filter: all(shape('Polygon'), not(is('class', 'marine'))),
      paint: { ...flat(byClass({ 'historic aboriginal_lands': theme.heritage }, theme.park)), 'fill-opacity': 0.13 },
    }),
    layer('airfield', 'fill', 'aeroway', {
      filter: all(shape('Polygon'), is('class', 'aerodrome', 'heliport')),
      paint: flat(theme.airfield[0]),
    }),
    layer('waterway', 'line', 'waterway', {
      filter: not(is('brunnel', 'tunnel')),
      layout: { 'line-cap': 'round', 'line-join': 'round' },
      paint: {
        'line-color': theme.water,
        'line-width': byZoom({ 3: 0.6, 8: 1.1, 13: waterwayWidth(2.2, 0.9), 18: waterwayWidth(12, 4) }, 1.3),
      },
    }),
    layer('water', 'fill', 'water', { filter: not(is('brunnel', 'tunnel')), paint: { 'fill-color': theme.water } }),
    layer('ice-shelf', 'fill', 'landcover', { filter: is('subclass', 'ice_shelf'), paint: flat(theme.landcover.ice) }),
  ];
}

export function builtLayers(theme) {
  const runwayWidth = (runway, taxiway) => byClass({ runway }, taxiway);
  return [
    layer('cliff', 'line', 'mountain_peak', {
      minzoom: 13,
      filter: all(shape('LineString'), is('class', 'cliff')),
      paint: { 'line-color': theme.rail, 'line-opacity': 0.7, 'line-width': byZoom({ 13: 0.6, 18: 2 }) },
    }),
    layer('apron', 'fill', 'aeroway', {
      filter: all(shape('Polygon'), not(is('class', 'aerodrome', 'heliport'))),
      paint: flat(theme.airfield[1]),
    }),
    layer('runway', 'line', 'aeroway', {
      filter: shape('LineString'),
      paint: {
        'line-color': theme.airfield[1],
        'line-width': byZoom({ 10: runwayWidth(1.5, 0.4), 18: runwayWidth(150, 45) }, 1.8),
      },
    }),
    layer('deck', 'fill', 'transportation', {
      filter: shape('Polygon'),
      paint: {
        'fill-color': byClass({ 'pier bridge': theme.land, path: theme.roads.pedestrian[0] }, theme.roads.minor[0]),
      },
    }),
    layer('pier', 'line', 'transportation', {
      filter: all(shape('LineString'), is('class', 'pier')),
      layout: { 'line-join': 'round' },
      paint: { 'line-color': theme.land, 'line-width': byZoom({ 13: 1.5, 18: 14 }, 1.5) },
    }),
    layer('building', 'fill', 'building', {
      minzoom: 13,
      paint: {
        'fill-color': theme.building[0],
        'fill-outline-color': byZoom({ 14: theme.building[0], 16: theme.building[1] }),
        'fill-opacity': byZoom({ 13: 0.85, 14: 1 }),
      },
    }),
  ];
}

export function boundaryLayers(theme) {
  const level = ['to-number', ['get', 'admin_level'], 10];
  const isDisputed = ['==', ['get', 'disputed'], 1];
  const line = (id, filter, paint, minzoom = 0) =>
    layer(id, 'line', 'boundary', {
      minzoom,
      filter: all(shape('LineString'), filter),
      layout: { 'line-join': 'round' },
      paint: {
        'line-color': theme.boundary,
        'line-opacity': ['case', ['==', ['get', 'maritime'], 1], 0.2, 0.85],
        ...paint,
      },
    });
  const countryWidth = { 'line-width': byZoom({ 0: 0.5, 5: 1.1, 14: 2.4 }) };
  return [
    line('boundary-local', all(['>', level, 4], ['<=', level, 8]), { 'line-width': 0.7, 'line-dasharray': [3, 3] }, 10),
    line('boundary-state', is('admin_level', 3, 4), {
      'line-width': byZoom({ 4: 0.5, 14: 1.5 }),
      'line-dasharray': [4, 2],
    }),
    line('boundary-country', all(['==', level, 2], not(isDisputed)), countryWidth),
    line('boundary-disputed', all(['==', level, 2], isDisputed), { ...countryWidth, 'line-dasharray': [2, 2] }),
  ];
}
