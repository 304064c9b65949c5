/** Short forms for the style spec's layers and expressions. */
export const is = (field, ...values) => ['match', ['get', field], values, true, false];
export const not = (filter) => ['!', filter];
export const all = (...filters) => ['all', ...filters];
export const shape = (type) => ['match', ['geometry-type'], [type, `Multi${type}`], true, false];

/** `stops` maps zooms to values. */
export function byZoom(stops, base = 1) {
  const pairs = Object.entries(stops).map(([zoom, value]) => [Number(zoom), value]);
  return ['interpolate', ['exponential', base], ['zoom'], ...pairs.sort(([a], [b]) => a - b).flat()];
}

/** A key of `cases` lists classes, with spaces between them. */
export function byClass(cases, otherwise) {
  return [
    'match',
    ['get', 'class'],
    ...Object.entries(cases).flatMap(([key, value]) => [key.split(' '), value]),
    otherwise,
  ];
}

export function layer(id, type, sourceLayer, rest) {
  return { id, type, source: 'openmaptiles', 'source-layer': sourceLayer, ...rest };
}
