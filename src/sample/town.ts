/** Port Sample: a made-up coastal town that feeds every layer of the built-in profile. */
import type { OsmData, Tags } from '../formats/osm-pbf/objects.js';
import type { Ring } from '../formats/shapefile/write-polygons.js';
import type { Bounds } from '../geo/grid.js';
import { box, curve, ORIGIN, Sketch, type Spot, toLonLat, toRing } from './town-sketch.js';
import { corner, drawStreets, outline, RAIL_ROW, RIVER_COLUMN } from './town-streets.js';

/** Each list holds polygons, and a polygon's first ring is its outer one. */
export interface SampleTown {
  readonly data: OsmData;
  readonly bounds: Bounds;
  readonly ocean: Ring[][];
  readonly urbanAreas: Ring[][];
  readonly iceShelves: Ring[][];
  readonly glaciers: Ring[][];
}

const BOUNDS: Bounds = [ORIGIN.lon - 0.042, ORIGIN.lat - 0.022, ORIGIN.lon + 0.042, ORIGIN.lat + 0.022];
const RIVER_M = corner(RIVER_COLUMN + 0.5, 0)[0];
const BRIDGE = { bridge: 'yes', layer: '1' };
const TUNNEL = { tunnel: 'yes', layer: '-1' };

/** The same town every time. */
export function sampleTown(): SampleTown {
  const sketch = new Sketch();
  const island = sketch.blob([-950, -620], 230, 120);
  drawCountryside(sketch);
  drawStreets(sketch);
  drawRiver(sketch);
  drawThroughRoutes(sketch);
  drawHarbour(sketch, island);
  drawAirfield(sketch);
  drawPlaces(sketch);
  return {
    data: sketch.data,
    bounds: BOUNDS,
    ocean: oceanAround(island),
    urbanAreas: [[toRing(outline())]],
    iceShelves: [[toRing(sketch.blob([2700, -750], 450, 250))]],
    glaciers: [[toRing(sketch.blob([-2600, 2900], 600, 400))]],
  };
}

/** In two pieces, as the real ocean comes in many. */
function oceanAround(island: Spot[]): Ring[][] {
  const piece = (fromM: number, toM: number): Ring => {
    const shore = curve([fromM, 0], [toM, 0]).map(toLonLat);
    const southLat = BOUNDS[1] - 0.03;
    return [...shore, [shore[shore.length - 1][0], southLat], [shore[0][0], southLat], shore[0]];
  };
  return [[piece(-6000, 1200), toRing(island)], [piece(1200, 6000)]];
}

function drawCountryside(sketch: Sketch): void {
  const wood = sketch.area(sketch.blob([-2050, 2150], 950, 620));
  const clearing = sketch.area(sketch.blob([-2300, 2380], 170, 110), { natural: 'heath' });
  sketch.relation({ type: 'multipolygon', landuse: 'forest' }, [wood], [clearing]);
  const reserve = sketch.area(sketch.blob([-2050, 2200], 1080, 760));
  sketch.relation({ type: 'boundary', boundary: 'national_park', name: 'Beacon Hills National Park' }, [reserve]);
  sketch.point([-1750, 2050], { natural: 'peak', name: 'Beacon Hill', ele: '412' });
  sketch.point([-2550, 1950], { natural: 'peak', name: 'Gull Crag', ele: '356' });
  const trail = Array.from({ length: 30 }, (_, step): Spot => [
    -1080 - step * 23,
    1460 + step * 20 + 45 * Math.sin(step),
  ]);
  sketch.line([corner(-8, 13), ...trail], { highway: 'path', name: 'Beacon Trail' });

  sketch.area(sketch.blob([-2350, 1230], 300, 170), { natural: 'water', water: 'lake', name: 'Mirror Lake' });
  sketch.area(sketch.blob([-2450, 220], 480, 130), { natural: 'wood' });
  sketch.area(sketch.blob([-650, 2450], 280, 220), { natural: 'wetland', wetland: 'marsh' });
  sketch.area(box([-1750, 0], 1050, 42), { natural: 'beach', name: 'West Sands' });

  const crops: Tags[] = [
    { landuse: 'farmland' },
    { landuse: 'farmland' },
    { landuse: 'meadow' },
    { landuse: 'orchard' },
  ];
  for (let along = 1000; along < 3000; along += 290) {
    for (let inland = 1300; inland < 2900; inland += 230) {
      const isFree = Math.hypot(along / 1850, inland / 1750) > 1 && Math.abs(inland + 100 - 2050) > 110;
      if (isFree) sketch.area(box([along, inland], 275, 215), sketch.pick(crops));
    }
  }
}

function drawRiver(sketch: Sketch): void {
  const course = curve([RIVER_M, 3100], [RIVER_M, -20]).map(([along, inland]): Spot => {
    return [along + (inland > 1700 ? 40 : 12) * Math.sin(inland / 110), inland];
  });
  const bank = (side: number): Spot[] => course.map(([along, inland]) => [along + side * (40 - inland / 110), inland]);
  sketch.area([...bank(1), ...bank(-1).reverse()], { natural: 'water', water: 'river' });
  sketch.line(course, { waterway: 'river', name: 'Silver River' });
  const brook = curve([-650, 2450], course[14]).map(([along, inland]): Spot => [
    along,
    inland + 25 * Math.sin(along / 60),
  ]);
  sketch.line(brook, { waterway: 'stream', name: 'Marsh Brook' });
}

function drawThroughRoutes(sketch: Sketch): void {
  /** A route runs from west to east. Each stretch ends at its distance along the shore. */
  const route = (inlandM: number, tags: Tags, stretches: [toM: number, more?: Tags][]): void => {
    let fromM = -3400;
    for (const [toM, more] of stretches) {
      sketch.line(curve([fromM, inlandM], [toM, inlandM]), { ...tags, ...more });
      fromM = toM;
    }
  };
  const overRiver: [number, Tags?][] = [[RIVER_M - 80], [RIVER_M + 80, BRIDGE], [3200]];
  route(2050, { highway: 'motorway', ref: 'M 1', name: 'Coast Motorway' }, [[-2200], [-1350, TUNNEL], ...overRiver]);
  for (const side of [-1, 1]) {
    const [avenueM] = corner(-2, 0);
    const ramp = Array.from({ length: 9 }, (_, step): Spot => {
      const angle = (step / 8) * (Math.PI / 2);
      return [avenueM + side * 260 * (1 - Math.cos(angle)), 1860 + 190 * Math.sin(angle)];
    });
    sketch.line(ramp, { highway: 'motorway_link', oneway: 'yes' });
  }
  const [, railM] = corner(0, RAIL_ROW + 0.5);
  route(railM, { railway: 'rail', usage: 'main' }, overRiver);
  sketch.line(curve([-800, railM], [-700, railM + 14], [-100, railM + 14], [0, railM]), {
    railway: 'rail',
    service: 'siding',
  });
  sketch.area(box([-520, railM - 38], 180, 24), { building: 'train_station' });
  sketch.point([-430, railM], { railway: 'station', name: 'Central Station' });
}

function drawHarbour(sketch: Sketch, island: Spot[]): void {
  for (let along = -480; along < 200; along += 110) sketch.area(box([along, -130], 12, 140), { man_made: 'pier' });
  sketch.line(curve([900, 5], [880, -260], [700, -390], [380, -420]), { man_made: 'breakwater' });
  sketch.point([-200, -70], { leisure: 'marina', name: 'Old Harbour' });
  sketch.point([-474, -120], { amenity: 'ferry_terminal', name: 'Island Ferry' });
  sketch.line(curve([-474, -130], [-520, -330], [-660, -480], [-800, -560]), { route: 'ferry', name: 'Island Ferry' });
  sketch.area(island, { natural: 'coastline', place: 'islet', name: 'Puffin Island' });
  sketch.area(sketch.blob([-960, -620], 130, 60), { natural: 'scrub' });
  sketch.point([150, -720], { natural: 'bay', name: 'Sample Bay' });
}

function drawAirfield(sketch: Sketch): void {
  const field = box([1950, 500], 1050, 340);
  sketch.area(field, { aeroway: 'aerodrome', name: 'Port Sample Airfield', 'aerodrome:type': 'regional', ele: '18' });
  sketch.line(
    [
      [2000, 760],
      [2950, 700],
    ],
    { aeroway: 'runway', ref: '11/29' },
  );
  sketch.line(
    [
      [2000, 760],
      [2100, 640],
      [2500, 600],
      [2950, 700],
    ],
    { aeroway: 'taxiway' },
  );
  sketch.area(box([2200, 550], 240, 70), { aeroway: 'apron' });
  sketch.area(box([2250, 515], 120, 30), { building: 'transportation' });
}

function drawPlaces(sketch: Sketch): void {
  const names = { name: 'Port Sample', 'name:de': 'Musterhafen', 'name:el': 'Λιμάνι Δείγμα', 'name:ja': 'サンプル港' };
  sketch.point([-100, 620], { place: 'town', population: '24000', ...names });
  sketch.point([-1150, 330], { place: 'suburb', name: 'Westcliff' });
  sketch.point([1150, 620], { place: 'suburb', name: 'Dockside' });
  sketch.point([-150, 1400], { place: 'suburb', name: 'Highfield' });
  sketch.point([2150, 2500], { place: 'village', name: 'Ελαιώνας', 'name:en': 'Olive Grove' });
  sketch.point([-180, 290], { amenity: 'townhall', name: 'Town Hall' });
  sketch.point([70, 190], { tourism: 'museum', name: 'Museum of Maps' });

  const limits: Spot[] = [
    [-3000, 0],
    [-3100, 1500],
    [-2900, 3150],
    [500, 3000],
    [3080, 3000],
    [3100, 0],
  ];
  const members = [sketch.line(curve(...limits)), sketch.line(curve([3100, 0], [-3000, 0]), { natural: 'coastline' })];
  sketch.relation({ type: 'boundary', boundary: 'administrative', admin_level: '6', name: 'Port Sample' }, members);
}
