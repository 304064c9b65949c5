/** Makes a ZIP like that of the real ocean: about 53,000 polygons and 1 GB. Natural Earth's coasts get made-up detail. */
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { writePolygonShapefile } from '../../dist/src/formats/shapefile/write-polygons.js';
import { seededRandom } from '../../dist/src/sample/random.js';
import { naturalEarthLand, seaSquares } from '../ocean.js';

const NAME = 'water-polygons-split-4326';
/** A coast gets a vertex every 13 metres, and strays up to 30 metres from its line. */
const STEP_DEGREES = 0.00012;
const STRAY_DEGREES = 0.00027;

export function writeRealSizedSea(zipPath) {
  const folder = `${zipPath}.partial`;
  mkdirSync(path.join(folder, NAME), { recursive: true });
  const random = seededRandom(3);
  let [polygonCount, vertexCount] = [0, 0];
  function* polygons() {
    for (const { sea } of seaSquares(naturalEarthLand(), [-180, -86, 180, 86])) {
      for (const rings of sea) {
        const detailed = rings.map((ring) => withDetail(ring, random));
        polygonCount++;
        vertexCount += detailed.reduce((sum, ring) => sum + ring.length, 0);
        yield detailed;
      }
    }
  }
  writePolygonShapefile(path.join(folder, NAME, 'water_polygons.shp'), polygons());
  execaSync('zip', ['-qr', 'sea.zip', NAME], { cwd: folder });
  renameSync(path.join(folder, 'sea.zip'), zipPath);
  rmSync(folder, { recursive: true });
  console.log(`The sea has ${polygonCount} polygons and ${vertexCount} vertices`);
}

/** The edges of a square stay straight. Any other edge wanders to its sides, and never turns back. */
function withDetail(ring, random) {
  const detailed = [ring[0]];
  for (let at = 1; at < ring.length; at++) {
    const [[x0, y0], [x1, y1]] = [ring[at - 1], ring[at]];
    const length = Math.hypot(x1 - x0, y1 - y0);
    const steps = x0 === x1 || y0 === y1 ? 1 : Math.ceil(length / STEP_DEGREES);
    for (let step = 1, stray = 0; step < steps; step++) {
      stray = Math.max(-1, Math.min(1, stray + (random() - 0.5) / 2));
      const along = (step + 0.8 * (random() - 0.5)) / steps;
      const aside = stray * Math.min(STRAY_DEGREES / length, along / 20, (1 - along) / 20);
      const point = [x0 + along * (x1 - x0) + aside * (y1 - y0), y0 + along * (y1 - y0) - aside * (x1 - x0)];
      detailed.push(point.map((degrees) => Math.round(degrees * 1e7) / 1e7));
    }
    detailed.push(ring[at]);
  }
  return detailed;
}
