import type { OsmData, OsmNode, OsmRelation, OsmWay, Tags } from '../formats/osm-pbf/objects.js';
import type { Ring } from '../formats/shapefile/write-polygons.js';
import { seededRandom } from './random.js';

/** Metres east along the shore, and metres inland from it. Straight lines here are curves on the map. */
export type Spot = readonly [alongM: number, inlandM: number];

/** In the open Atlantic, where no real town can be taken for it. */
export const ORIGIN = { lon: -35, lat: 40 };
const METRES_PER_DEGREE = { lon: 85_390, lat: 111_030 };
const CURVE_STEP_M = 45;

/** Bends the shore into a bay. The bend fades inland. */
export function toLonLat([alongM, inlandM]: Spot): [number, number] {
  const bayM = 520 * Math.exp(-(((alongM - 150) / 1150) ** 2)) + 70 * Math.sin(alongM / 410);
  const eastM = alongM + 85 * Math.sin(inlandM / 430) + 0.08 * inlandM;
  const northM = inlandM - 1150 + bayM / (1 + (inlandM / 1900) ** 2);
  const round = (degrees: number): number => Math.round(degrees * 1e7) / 1e7;
  return [round(ORIGIN.lon + eastM / METRES_PER_DEGREE.lon), round(ORIGIN.lat + northM / METRES_PER_DEGREE.lat)];
}

export function toRing(spots: readonly Spot[]): Ring {
  return [...spots, spots[0]].map(toLonLat);
}

/** Adds points between the given ones, so that the line follows the bend. */
export function curve(...spots: Spot[]): Spot[] {
  return spots.flatMap((to, index): Spot[] => {
    if (index === 0) return [to];
    const from = spots[index - 1];
    const steps = Math.max(1, Math.round(Math.hypot(to[0] - from[0], to[1] - from[1]) / CURVE_STEP_M));
    const between = (axis: number, step: number): number => from[axis] + ((to[axis] - from[axis]) * step) / steps;
    return Array.from({ length: steps }, (_, step) => [between(0, step + 1), between(1, step + 1)]);
  });
}

export function box([along, inland]: Spot, widthM: number, depthM: number): Spot[] {
  const [far, deep] = [along + widthM, inland + depthM];
  return curve([along, inland], [far, inland], [far, deep], [along, deep], [along, inland]).slice(0, -1);
}

/** Collects OSM objects. Ways that pass through the same spot share its node. */
export class Sketch {
  readonly random = seededRandom(7);
  private readonly nodes: OsmNode[] = [];
  private readonly ways: OsmWay[] = [];
  private readonly relations: OsmRelation[] = [];
  private readonly nodeIds = new Map<string, number>();

  get data(): OsmData {
    return { nodes: this.nodes, ways: this.ways, relations: this.relations };
  }

  point(spot: Spot, tags?: Tags): number {
    const [lon, lat] = toLonLat(spot);
    return this.nodes.push({ id: this.nodes.length + 1, lon, lat, tags });
  }

  line(spots: readonly Spot[], tags?: Tags): number {
    const refs = spots.map((spot) => {
      const key = toLonLat(spot).join();
      const id = this.nodeIds.get(key) ?? this.point(spot);
      this.nodeIds.set(key, id);
      return id;
    });
    return this.ways.push({ id: this.ways.length + 1, refs, tags });
  }

  area(spots: readonly Spot[], tags?: Tags): number {
    return this.line([...spots, spots[0]], tags);
  }

  relation(tags: Tags, outerWays: readonly number[], innerWays: readonly number[] = []): void {
    const as = (role: string) => (ref: number) => ({ type: 'way' as const, ref, role });
    const members = [...outerWays.map(as('outer')), ...innerWays.map(as('inner'))];
    this.relations.push({ id: this.relations.length + 1, members, tags });
  }

  /** An uneven oval. */
  blob([along, inland]: Spot, halfWidthM: number, halfDepthM: number): Spot[] {
    const phases = [3, 5, 8].map((waves) => [waves, this.random() * 2 * Math.PI]);
    return Array.from({ length: 64 }, (_, step) => {
      const angle = (step / 64) * 2 * Math.PI;
      const reach = phases.reduce((sum, [waves, phase]) => sum + (0.3 / waves) * Math.sin(waves * angle + phase), 1);
      return [along + halfWidthM * reach * Math.cos(angle), inland + halfDepthM * reach * Math.sin(angle)];
    });
  }

  pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.random() * choices.length)];
  }
}
