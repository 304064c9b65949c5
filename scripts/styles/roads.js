import { all, byClass, byZoom, is, layer, not, shape } from './expressions.js';

const ZOOMS = [5, 10, 12, 14, 18];

/** Least important first: the theme's colours, and the width in pixels at each of `ZOOMS`. */
const ROADS = {
  path: ['pedestrian', [0, 0, 0, 2.4, 14]],
  service: ['minor', [0, 0, 0, 1.4, 9]],
  'minor busway bus_guideway raceway': ['minor', [0, 0, 0.6, 3.4, 18]],
  tertiary: ['secondary', [0, 0.4, 1.5, 4.6, 22]],
  secondary: ['secondary', [0, 0.9, 2.2, 5.5, 24]],
  primary: ['primary', [0.2, 1.4, 2.8, 6.5, 27]],
  trunk: ['trunk', [0.4, 1.8, 3.2, 7, 29]],
  motorway: ['motorway', [0.6, 2.1, 3.6, 7.5, 31]],
};
const CASING_WIDTHS = [0.3, 0.9, 1.1, 1.5, 2.6];

const LEVELS = {
  tunnel: is('brunnel', 'tunnel'),
  ground: not(is('brunnel', 'tunnel', 'bridge')),
  bridge: is('brunnel', 'bridge'),
};

const perRoad = (value, otherwise) =>
  byClass(Object.fromEntries(Object.entries(ROADS).map(([key, road], rank) => [key, value(road, rank)])), otherwise);

function roadWidth(casings) {
  const rampShare = ['case', ['==', ['get', 'ramp'], 1], 0.55, 1];
  const at = (index) => [
    '+',
    ['*', rampShare, perRoad(([, widths]) => widths[index], 0)],
    casings * CASING_WIDTHS[index],
  ];
  return byZoom(Object.fromEntries(ZOOMS.map((zoom, index) => [zoom, at(index)])), 1.4);
}

/** Everything that runs at one level: 'tunnel', 'ground' or 'bridge'. */
export function roadLayers(theme, level) {
  const isTunnel = level === 'tunnel';
  const line = (id, filter, paint, { layout, ...rest } = {}) =>
    layer(`${level}-${id}`, 'line', 'transportation', {
      ...rest,
      filter: all(shape('LineString'), LEVELS[level], filter),
      layout: { 'line-join': 'round', ...layout },
      paint: { ...(isTunnel && { 'line-opacity': 0.45 }), ...paint },
    });
  // Of the paths, only a pedestrian street is drawn as a road.
  const isTrail = all(is('class', 'path', 'track'), not(is('subclass', 'pedestrian')));
  const classes = Object.keys(ROADS).flatMap((key) => key.split(' '));
  const isRoad = all(is('class', ...classes), not(isTrail));
  const isRail = isTunnel ? is('class', 'rail') : is('class', 'rail', 'transit');
  const colour = (part) => perRoad(([name]) => theme.roads[name][part], theme.land);
  const cap = (isRound) => ({
    layout: { 'line-cap': isRound ? 'round' : 'butt', 'line-sort-key': perRoad((_, rank) => rank, 0) },
  });
  const dashed = (color, dashes, widths) => ({
    'line-color': color,
    'line-dasharray': dashes,
    'line-width': byZoom(widths, 1.3),
  });
  const railWidth = (main) => ['case', ['any', ['has', 'service'], is('class', 'transit')], main / 2, main];

  const casing = { 'line-color': colour(1), 'line-width': roadWidth(level === 'bridge' ? 1.9 : 1) };
  return [
    line('path', isTrail, dashed(theme.path, [2.5, 1.5], { 12: 0.5, 18: 1.8 }), { minzoom: 12 }),
    line(
      'construction',
      is('class', ...classes.map((name) => `${name}_construction`)),
      dashed(theme.roads.secondary[1], [1.5, 1], { 10: 0.8, 18: 6 }),
      { minzoom: 10 },
    ),
    line(
      'road-casing',
      isRoad,
      { ...casing, ...(isTunnel && { 'line-dasharray': [0.6, 0.4] }) },
      cap(level === 'ground'),
    ),
    line('road', isRoad, { 'line-color': colour(0), 'line-width': roadWidth(0) }, cap(!isTunnel)),
    line('rail', isRail, {
      'line-color': theme.rail,
      'line-width': byZoom({ 8: 0.5, 14: railWidth(2.6), 18: railWidth(5) }, 1.3),
    }),
    line(
      'rail-dashes',
      all(is('class', 'rail'), not(['has', 'service'])),
      dashed('#ffffff', [5, 5], { 13: 0.9, 18: 3 }),
      {
        minzoom: 13,
      },
    ),
    ...(level === 'ground'
      ? [
          line('ferry', is('class', 'ferry'), {
            ...dashed(theme.waterText, [4, 3], { 8: 0.5, 16: 1.2 }),
            'line-opacity': 0.55,
          }),
          line('aerialway', is('class', 'aerialway'), dashed(theme.softText, [6, 1], { 12: 0.5, 18: 1.5 })),
        ]
      : []),
  ];
}
