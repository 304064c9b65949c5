/** Measures the figures of src/plan/cost-model.ts for the tilemaker on PATH, by varying one thing at a time. */
import path from 'node:path';
import { execaSync } from 'execa';
import { writePbf } from '../dist/src/formats/osm-pbf/write-objects.js';
import { writePolygonShapefile } from '../dist/src/formats/shapefile/write-polygons.js';
import { traitsOf } from '../dist/src/tilemaker/versions.js';
import { seededRandom } from '../dist/src/sample/random.js';
import { seaSquares, writeOcean } from './ocean.js';
import { emptyFolder, runTilemaker } from './runs.js';

function* times(count, make) {
  for (let index = 0; index < count; index++) yield make(index);
}

/** Houses and short streets of eight nodes each, in one degree square, with IDs in runs as in a slice of the planet. */
function writeData(file, nodeCount, wayCount) {
  const random = seededRandom(1);
  const idOf = (index) => 1 + Math.floor(index / 32) * Math.floor((13e9 * 32) / Math.max(nodeCount, 32)) + (index % 32);
  const nodes = times(nodeCount, (index) => {
    const [place, angle] = [Math.floor(index / 8), (index % 8) * (Math.PI / 4)];
    const radius = 1e-4 * (1 + random());
    return {
      id: idOf(index),
      lon: (place % 1000) / 1000 + radius * Math.cos(angle),
      lat: place / 1e6 + radius * Math.sin(angle),
    };
  });
  const ways = times(wayCount, (way) => ({
    id: 1 + way * 100,
    refs: Array.from({ length: way % 2 ? 8 : 9 }, (_, at) => idOf(8 * way + (at % 8))),
    tags: way % 2 ? { highway: 'residential', name: `Street ${way >> 3}` } : { building: 'yes' },
  }));
  writePbf(file, { nodes, ways, relations: [] });
}

export async function calibrate({ dir }) {
  const { diskStoreFlags } = traitsOf(/\d+\.\d+/.exec(execaSync('tilemaker', ['--help']).stdout)[0]);
  async function run({ nodes = 1, ways = 0, threads = 1, store = true, side = 1, shapes }) {
    const folder = emptyFolder(dir, 'calibrate');
    writeData(path.join(folder, 'in.osm.pbf'), nodes, ways);
    shapes?.(folder);
    const flags = [
      `--bbox=0,0,${side},${side}`,
      '--threads',
      threads,
      ...(store ? ['--store', 'store', ...diskStoreFlags] : []),
    ];
    return runTilemaker(folder, 'in.osm.pbf', { flags });
  }
  const each = (name, after, before, count) => {
    const [bytes, microseconds] = [(after.peakMb - before.peakMb) * 2 ** 20, (after.seconds - before.seconds) * 1e6];
    console.log(`${name}: ${(bytes / count).toFixed(1)} bytes, ${(microseconds / count).toFixed(1)} microseconds`);
  };

  const start = await run({ nodes: 800, ways: 100 });
  console.log(`start: ${start.peakMb.toFixed(0)} MB, ${start.seconds.toFixed(1)} s`);
  const onlyNodes = await run({ nodes: 3.2e6, ways: 100 });
  each('node', onlyNodes, start, 3.2e6);
  const withWays = await run({ nodes: 3.2e6, ways: 4e5 });
  each('way', withWays, onlyNodes, 4e5);
  for (const store of [true, false]) {
    const { peakMb } = await run({ nodes: 3.2e6, ways: 4e5, threads: 2, store });
    console.log(
      `two threads, store ${store ? 'on disk' : 'in memory'}: ${(peakMb - withWays.peakMb).toFixed(0)} MB more`,
    );
  }
  const sea = await run({ side: 20, shapes: (folder) => writeOcean(folder, [...seaSquares([], [0, 0, 20, 20])]) });
  each('tile', sea, start, (4 / 3) * (20 / 360) ** 2 * 2 ** 28 * 1.02);
  const wiggly = (island) =>
    [...times(1001, (at) => (at % 1000) * (Math.PI / 500))].map((angle) => {
      const radius = 0.008 + 0.001 * Math.sin(100 * angle);
      return [
        0.01 + (island % 40) / 40 + radius * Math.cos(angle),
        0.01 + Math.floor(island / 40) / 40 + radius * Math.sin(angle),
      ];
    });
  const writeCoasts = (folder) =>
    writePolygonShapefile(
      path.join(emptyFolder(folder, 'coastline'), 'water_polygons.shp'),
      times(1000, (island) => [wiggly(island)]),
    );
  each('vertex', await run({ shapes: writeCoasts }), start, 1e6);
}
