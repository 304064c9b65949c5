/** What the built-in profile makes of single objects. One build has them all. */
import { beforeAll, describe, expect, test } from 'vitest';
import { matching } from '../support/plain-tilemaker.js';
import { drawSpecimens, line, multipolygon, node, ring } from './specimens.js';

/** Each row lists all that the top zoom has of an object, as layer, geometry and class. */
const DRAWN = {
  'a closed way is drawn as what it is': [
    [ring('natural=cliff'), 'mountain_peak line cliff'],
    [ring('route=ferry'), 'transportation line ferry'],
    [ring('aerialway=gondola'), 'transportation line aerialway'],
    [ring('highway=residential,railway=tram'), 'transportation line minor', 'transportation line transit'],
    [ring('highway=residential,landuse=grass'), 'landcover polygon grass', 'transportation line minor'],
    [ring('railway=rail,landuse=railway'), 'landuse polygon railway', 'transportation line rail'],
    [ring('natural=cliff,landuse=quarry'), 'landuse polygon quarry', 'mountain_peak line cliff'],
    [ring('waterway=ditch,landuse=meadow'), 'landcover polygon grass', 'waterway line ditch'],
    [ring('waterway=canal,natural=water'), 'water polygon lake'],
    [ring('highway=pedestrian'), 'transportation line path'],
    [ring('highway=pedestrian,area=yes'), 'transportation polygon path'],
    [ring('highway=residential,area=yes'), 'transportation polygon minor'],
    [ring('man_made=pier'), 'transportation polygon pier'],
    [ring('man_made=pier,area=no'), 'transportation line pier'],
    [ring('leisure=track,area=no')],
    [ring('aeroway=taxiway'), 'aeroway line taxiway'],
    [ring('aeroway=runway'), 'aeroway polygon runway'],
    [ring('aeroway=runway,area=no'), 'aeroway line runway'],
    [ring('railway=rail,area=yes')],
    [multipolygon('aeroway=taxiway'), 'aeroway polygon taxiway'],
    [multipolygon('highway=service'), 'transportation polygon service'],
    [multipolygon('route=ferry')],
    [line('aeroway=apron')],
    [line('highway=path,natural=ridge'), 'mountain_peak line ridge', 'transportation line path'],
    [line('highway=track,boundary=administrative,admin_level=8'), 'boundary line', 'transportation line track'],
    [node('natural=cliff')],
  ],
};

let drawnOf;
beforeAll(async () => {
  const rows = Object.values(DRAWN).flat();
  drawnOf = await drawSpecimens(
    rows.map(([specimen]) => specimen),
    '--min-zoom',
    4,
  );
});

const titled = (rows) =>
  rows.map((row) => [`${row[0].shape} ${[row[0].tags, ...row[0].parents].join(' in ')}`, ...row]);

describe.each(Object.entries(DRAWN))('%s', (_, rows) => {
  test.each(titled(rows))('%s', (_, specimen, ...wanted) => {
    const kinds = matching(drawnOf(specimen), { $zoom: 14 }).map((each) =>
      [each.$layer, each.$type, each.class ?? []].flat().join(' '),
    );
    expect([...new Set(kinds)].sort()).toEqual(wanted);
  });
});
