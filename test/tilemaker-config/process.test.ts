import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { composeScript } from '../../src/tilemaker/lua/script.js';
import { box, Sketch } from '../../src/sample/town-sketch.js';
import { sampleTown } from '../../src/sample/town.js';
import {
  builtIn,
  featuresOf,
  matching,
  plainTilemaker,
  sampleTileset,
  tilemakerVersion,
} from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';

let features;
const firstZoom = (wanted) => Math.min(...matching(features, wanted).map(({ $zoom }) => $zoom));

describe('the sample town, drawn by tilemaker alone', () => {
  beforeAll(async () => void (features = featuresOf(await sampleTileset())));

  test('has all 16 layers', () => {
    const layers = `aerodrome_label aeroway boundary building housenumber landcover landuse mountain_peak park place poi
      transportation transportation_name water water_name waterway`;
    expect([...new Set(features.map(({ $layer }) => $layer))].sort()).toEqual(layers.split(/\s+/));
  });

  test.each([
    [8, { $layer: 'landuse', class: 'residential' }],
    [8, { $layer: 'landcover', class: 'ice', subclass: 'ice_shelf' }],
    [6, { $layer: 'landcover', class: 'ice', subclass: 'glacier' }],
    [14, { $layer: 'water', class: 'ocean' }],
    [10, { $layer: 'park', $type: 'polygon', class: 'national_park' }],
    [14, { $layer: 'park', $type: 'point', name: 'Beacon Hills National Park' }],
    [14, { $layer: 'transportation', class: 'motorway', brunnel: 'tunnel', layer: -1 }],
    [14, { $layer: 'transportation', class: 'motorway', ramp: 1, oneway: 1 }],
    [14, { $layer: 'transportation', $type: 'polygon', class: 'path', subclass: 'pedestrian' }],
    [14, { $layer: 'transportation_name', ref: 'A 14', ref_length: 4, network: 'road' }],
    [14, { $layer: 'boundary', admin_level: 6, maritime: 1 }],
    [14, { $layer: 'mountain_peak', name: 'Beacon Hill', ele: 412, ele_ft: 1352 }],
    [14, { $layer: 'poi', class: 'lodging', subclass: 'hotel' }],
    [14, { $layer: 'building', render_height: 11 }],
    [14, { $layer: 'place', 'name:latin': 'Olive Grove', 'name:nonlatin': 'Ελαιώνας', 'name:en': 'Olive Grove' }],
  ])('at zoom %i has %o', ($zoom, wanted) => expect(matching(features, { $zoom, ...wanted })).not.toEqual([]));

  test('leaves detail out of low zooms', () => {
    const wanted = [{ class: 'minor' }, { $layer: 'building' }, { $layer: 'housenumber' }, { class: 'town' }];
    expect(wanted.map(firstZoom)).toEqual([12, 13, 14, 7]);
  });
});

describe('awkward tags, with chosen languages', () => {
  beforeAll(async () => {
    const sketch = new Sketch();
    const line = (inland, tags) =>
      sketch.line(
        [
          [0, inland],
          [2500, inland],
        ],
        tags,
      );
    const border = line(100);
    for (const admin_level of ['8', '2', 'x', '4'])
      sketch.relation({ type: 'boundary', boundary: 'administrative', admin_level }, [border]);
    const road = line(300, { highway: 'motorway', ref: 'I 5;US 9', layer: '999' });
    for (const [network, ref] of [
      ['US:US', '9'],
      ['US:I', '5'],
    ])
      sketch.relation({ type: 'route', route: 'road', network, ref }, [road]);
    line(500, { highway: 'construction', construction: 'primary', layer: 'nan' });
    sketch.area(box([0, 700], 30, 30), { building: 'yes', height: '100 ft' });
    sketch.area(box([100, 700], 30, 30), { building: 'yes', height: 'tall', 'building:levels': '1e999' });
    sketch.point([0, 900], {
      place: 'city',
      name: 'Hà Nội',
      population: '8,000,000',
      'name:de': 'Hanoi',
      'name:fr': 'Hanoï',
    });
    sketch.point([200, 900], { place: 'town', name: '港町', population: 'many' });
    sketch.point([400, 900], { natural: 'peak', name: 'Comma', ele: '1234,6' });
    const input = path.join(scratchDir(), 'in.osm.pbf');
    writePbf(input, sketch.data, { bounds: sampleTown().bounds });
    const source = Buffer.from(`dofile [[${builtIn('process.lua')}]]`);
    const script = composeScript({ source, tilemakerVersion: tilemakerVersion(), languages: ['de'] });
    features = featuresOf(await plainTilemaker(input, { script }));
  });
  const values = (wanted, field) =>
    [...new Set(matching(features, { $zoom: 14, ...wanted }).map((each) => each[field]))].sort();

  test('a boundary way takes the lowest level of its relations', () => {
    expect(values({ $layer: 'boundary' }, 'admin_level')).toEqual([2]);
  });

  test('a road takes its foremost route', () => {
    expect(values({ $layer: 'transportation_name', network: 'us-interstate' }, 'ref')).toEqual(['5']);
    expect(values({ $layer: 'transportation' }, 'class')).toEqual(['motorway', 'primary_construction']);
  });

  test('numbers are read in their units, and nonsense does no harm', () => {
    expect(values({ $layer: 'building' }, 'render_height')).toEqual([31, 4]);
    expect(values({ name: 'Comma' }, 'ele')).toEqual([1235]);
    expect([firstZoom({ class: 'city' }), firstZoom({ class: 'town' })]).toEqual([3, 7]);
  });

  test('the chosen languages are written, beside the names that styles rely on', () => {
    const names = (place) =>
      Object.fromEntries(
        Object.entries(matching(features, { class: place })[0]).filter(([key]) => key.startsWith('name')),
      );
    const always = (name) => ({ name, 'name:latin': name, name_en: name, name_de: name, name_int: name });
    expect(names('city')).toEqual({ ...always('Hà Nội'), 'name:de': 'Hanoi', name_de: 'Hanoi' });
    expect(names('town')).toEqual({ ...always('港町'), 'name:nonlatin': '港町' });
  });
});
