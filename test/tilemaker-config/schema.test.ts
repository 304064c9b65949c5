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
  'is drawn': [
    [ring('aeroway=terminal'), 'building polygon'],
    [ring('aeroway=hangar'), 'building polygon'],
    [ring('area:aeroway=runway'), 'aeroway polygon runway'],
    [node('aeroway=aerodrome'), 'aerodrome_label point other'],
    [ring('historic=battlefield,name=A'), 'park point historic', 'park polygon historic'],
    [
      multipolygon('type=boundary,boundary=aboriginal_lands,name=A'),
      ...['boundary polygon', 'park point', 'park polygon', 'place point'].map((kind) => `${kind} aboriginal_lands`),
    ],
    [ring('building=yes,amenity=school'), 'building polygon', 'landuse polygon school', 'poi point school'],
    [ring('building=dormitory'), 'building polygon', 'poi point lodging'],
    [ring('water=river'), 'water polygon river'],
    [ring('natural=spring'), 'water polygon lake'],
    [ring('leisure=swimming_pool'), 'poi point swimming_pool', 'water polygon swimming_pool'],
    [ring('wetland=bog'), 'landcover polygon wetland'],
    [ring('public_transport=platform,area=yes'), 'transportation polygon path'],
    [line('highway=construction'), 'transportation line minor_construction'],
    [node('sport=climbing'), 'poi point climbing'],
  ],
  'is left out': [
    [ring('highway=pedestrian,area=yes,layer=-1')],
    [multipolygon('highway=footway,location=underground')],
    [line('railway=rail,name=Main Line'), 'transportation line rail'],
    [node('place=continent,name=A')],
    [ring('building=none')],
    [ring('historic=citywalls')],
  ],
};

const LONG = { sizeM: 30_000 };
const road = (network, ref, more) => ({ parents: [`type=route,route=road,network=${network},ref=${ref}`], ...more });
const trail = (network) => ({ parents: [`type=route,route=hiking,network=${network}`] });

/** Each row has the first zoom of the features that have these values. They last from there to the top. */
const FIRST_ZOOMS = [
  [node('place=city,name=A,population=1500000'), 4, { rank: 5 }],
  [node('place=city,name=A,population=1018000'), 5, { rank: 6 }],
  [node('place=town,name=A'), 7],
  [node('place=village,name=A'), 8],
  [node('place=hamlet,name=A'), 11],
  [node('place=state,name=A,population=20000000'), 2],
  [ring('place=island,name=A', { sizeM: 5000 }), 9, { rank: 4 }],
  [node('natural=peak,ele=100'), 7],
  [node('railway=station,station=subway'), 12, { subclass: 'subway' }],
  [node('railway=station,funicular=yes'), 12, { subclass: 'halt' }],
  [node('aerialway=station'), 14],
  [ring('amenity=university', { sizeM: 5000 }), 11, { $layer: 'poi' }],
  [node('aeroway=aerodrome,aerodrome:type=international,iata=AAA'), 8],
  [node('aeroway=aerodrome,aerodrome=civil'), 10, { class: 'public' }],
  [node('highway=motorway_junction,ref=12'), 10, { ref_length: 2 }],
  [line('highway=motorway,ref=A 1', LONG), 6, { ref: 'A 1' }],
  [line('highway=trunk,name=A', LONG), 8, { name: 'A' }],
  [line('highway=residential,name=A'), 12, { name: 'A' }],
  [line('highway=residential,name=Short', { sizeM: 200 }), 14, { name: 'Short' }],
  [line('highway=construction,construction=primary'), 7, { class: 'primary_construction' }],
  [line('highway=primary_link'), 9, { ramp: 1 }],
  [line('highway=trunk', LONG), 6],
  [line('highway=trunk', road('CA:ON:primary', 401, LONG)), 4, { network: 'ca-provincial-arterial' }],
  [line('highway=trunk', road('CA:ON:primary', 85, LONG)), 6, { network: 'ca-provincial' }],
  [line('highway=trunk', road('CA:transcanada:namedRoute', '', LONG)), 4, { network: 'ca-transcanada' }],
  [line('highway=motorway', road('US:US', 1, LONG)), 5, { network: 'us-highway' }],
  [line('highway=motorway,toll=yes'), 9, { toll: 1 }],
  [line('highway=primary,expressway=yes'), 8, { expressway: 1 }],
  [line('highway=motorway,bridge=yes', { sizeM: 2000 }), 8, { brunnel: 'bridge' }],
  [line('highway=motorway,tunnel=yes', { sizeM: 100 }), 12, { brunnel: 'tunnel' }],
  [line('highway=path'), 14],
  [line('highway=path,sac_scale=hiking'), 13],
  [line('highway=path', trail('nwn')), 12],
  [line('railway=rail,usage=main'), 8],
  [line('railway=narrow_gauge'), 10],
  [line('railway=light_rail'), 11],
  [line('railway=subway'), 14],
  [line('route=ferry', LONG), 7],
  [line('waterway=river,name=A'), 9],
  [line('waterway=canal', { parents: ['type=waterway,waterway=river,name=A'] }), 6],
  [line('waterway=ditch'), 13],
  [ring('natural=bay,name=A', { sizeM: 20_000, depthM: 1000 }), 9, { $type: 'line', class: 'bay' }],
];

/** Each row has values of a feature of the top zoom. */
const FIELDS = [
  [ring('building=yes,building:height=12,building:min_height=3'), { render_height: 12, render_min_height: 3 }],
  [ring('building=yes,building:levels=1500'), { render_height: 5 }],
  [ring('boundary=protected_area,protect_class=1b'), { class: 'wilderness_preserve' }],
  [ring('boundary=protected_area,protection_title=State Park'), { class: 'state_park' }],
  [line('highway=track,tracktype=grade1'), { surface: 'paved' }],
  [line('highway=track,tracktype=grade1,surface=gravel'), { surface: 'unpaved' }],
  [line('highway=primary,bicycle=no,layer=0'), { bicycle: 'no', layer: undefined }],
  [line('highway=trunk', road('CA:yellowhead', 16)), { $layer: 'transportation', network: undefined }],
  [line('highway=trunk,ref=S7', road('e-road', 'E 77')), { ref: 'S7', network: 'road', route_1_ref: 'E 77' }],
  [line('', { parents: ['type=boundary,boundary=administrative,admin_level=2.5'] }), { admin_level: 3 }],
  [node('natural=peak,ele=100\' 11"'), { ele: 31, ele_ft: 101 }],
  [node('addr:housenumber=4;20; 3;'), { housenumber: '3–20' }],
  [node('addr:housenumber=1;1a;20;3b'), { housenumber: '1–3b' }],
  [node('addr:housenumber=7;'), { housenumber: '7' }],
  [node('addr:housenumber=;'), { housenumber: ';' }],
  [node('amenity=atm,operator=Bank,network=Net'), { name: 'Bank' }],
  [node('amenity=parcel_locker,brand=Box,operator=Post,ref=12'), { name: 'Box 12' }],
  [node('amenity=charging_station,ref=12'), { name: '12' }],
  [node('amenity=fuel,brand=Oil'), { name: 'Oil' }],
  [node('highway=bus_stop,uic_ref=1'), { agg_stop: 1, _station: undefined }],
];

/** Each row has the tags of a place, and then its `name:latin` and `name:nonlatin`. */
const NAMES = [
  ['name=香港 Hong Kong,name:en=Hong Kong', 'Hong Kong', '香港'],
  ['name=彌敦道Nathan Road', 'Nathan Road', '彌敦道'],
  ['name=1號幹線 Route 1', 'Route 1', '1號幹線'],
  ['name=太古 T1,name:en=T1', 'T1', '太古'],
  ['name=深水埗', undefined, '深水埗'],
  ['name=Fès ⴼⴰⵙ فاس', 'Fès', 'ⴼⴰⵙ فاس'],
  ['name=ⵜⵉⵣⵉ Tizi Ouzou تيزي وزو', 'Tizi Ouzou', 'ⵜⵉⵣⵉ تيزي وزو'],
  ['name=Rue 12 - زنقة 12', 'Rue 12', 'زنقة 12'],
  ['name=القاهرة,name:de=Kairo', 'Kairo', 'القاهرة'],
  [
    'name=الأقصر,name:en=الأقصر,name:ar=الأقصر,name:sw-KE=Luxor,name:etymology=Other,name:old=Thebes',
    'Luxor',
    'الأقصر',
  ],
  ['name=الرياض', undefined, 'الرياض'],
  ['name=東京（Tokyo）', 'Tokyo', '東京'],
  ['name=Kyoto [京都]', 'Kyoto', '京都'],
  ['name=JR 東京駅', undefined, 'JR 東京駅'],
  ['name=大阪,name:fr=Osaka,name:ja_rm=Ōsaka', 'Ōsaka', '大阪'],
  ['name=Λουτράκι', 'Loutraki', 'Λουτράκι'],
  ['name=Кривий Ріг', 'Kryvyi Rih', 'Кривий Ріг'],
  ['name=Корпус B', 'Korpus B', 'Корпус B'],
  ['name=Hà Nội – № 1 🍕', 'Hà Nội – № 1 🍕', undefined],
].map(([tags, ...names]) => [node(`place=hamlet,${tags}`), ...names]);

let drawnOf;
beforeAll(async () => {
  const rows = [...Object.values(DRAWN).flat(), ...FIRST_ZOOMS, ...FIELDS, ...NAMES];
  drawnOf = await drawSpecimens(
    rows.map(([specimen]) => specimen),
    '--min-zoom',
    2,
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

test.each(titled(FIRST_ZOOMS))('the first zoom of %s', (_, specimen, first, wanted = {}) => {
  const zooms = new Set(matching(drawnOf(specimen), wanted).map(({ $zoom }) => $zoom));
  expect([...zooms].sort((a, b) => a - b)).toEqual([...Array(15).keys()].slice(first));
});

test.each(titled(FIELDS))('the fields of %s', (_, specimen, wanted) => {
  const features = matching(drawnOf(specimen), { $zoom: 14 });
  const fields = features.map((each) => Object.fromEntries(Object.keys(wanted).map((key) => [key, each[key]])));
  expect(fields).toContainEqual(wanted);
});

test.each(titled(NAMES))('the names of %s', (_, specimen, latin, other) => {
  const [place] = drawnOf(specimen);
  expect([place['name:latin'], place['name:nonlatin'], Boolean(place.name_int)]).toEqual([latin, other, true]);
});

test('a continent ends after zoom 3', () => {
  const [continent] = DRAWN['is left out'].find(([{ tags }]) => tags.includes('continent'));
  expect(
    drawnOf(continent)
      .map(({ $zoom }) => $zoom)
      .sort(),
  ).toEqual([2, 3]);
});
